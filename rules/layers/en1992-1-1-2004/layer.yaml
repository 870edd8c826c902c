format: 2
designation: EN 1992-1-1:2004
kind: base
standard: EN 1992-1-1
jurisdiction: Europe
edition: "2004"
generation: 1
status: published
second_hand: yes
against: [en1990-2002]
