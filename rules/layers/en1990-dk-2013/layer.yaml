format: 2
designation: DS/EN 1990 DK NA:2013
kind: annex
standard: EN 1990
jurisdiction: Denmark
edition: "2013"
generation: 1
status: superseded
valid_from: 2013-05-15
against: [en1990-2002]
