format: 2
designation: DS/EN 1992-1-1 GL NA:2009
kind: annex
standard: EN 1992-1-1
jurisdiction: Greenland
edition: "2009"
generation: 1
status: published
against: [en1992-1-1-2004]
