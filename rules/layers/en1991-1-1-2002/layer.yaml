format: 2
designation: EN 1991-1-1:2002
kind: base
standard: EN 1991-1-1
jurisdiction: Europe
edition: "2002"
generation: 1
status: published
second_hand: yes
against: [en1990-2002]
