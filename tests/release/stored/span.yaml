title: One span
inputs:
  span: 4 m
  use: kontor
rules: [M, ok]
