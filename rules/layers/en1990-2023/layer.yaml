format: 2
designation: EN 1990:2023
kind: base
standard: EN 1990
jurisdiction: Europe
edition: "2023"
generation: 2
status: published
second_hand: yes
