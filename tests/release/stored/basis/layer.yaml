format: 1
designation: Basis
kind: base
standard: Test standard
generation: 1
status: superseded
second_hand: yes
jurisdiction: Nowhere
edition: "2020"
valid_from: 2020-01-01
valid_to: 2030-12-31
