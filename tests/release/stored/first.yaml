format: 1
extends: basis
layers: [amendment]
