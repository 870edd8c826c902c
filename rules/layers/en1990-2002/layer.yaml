format: 2
designation: EN 1990:2002
kind: base
standard: EN 1990
jurisdiction: Europe
edition: "2002"
generation: 1
status: published
second_hand: yes
