format: 2
designation: EN 1991-1-1 DK NA:2007
kind: annex
standard: EN 1991-1-1
jurisdiction: Denmark
edition: "2007"
generation: 1
status: superseded
against: [en1991-1-1-2002, en1990-dk-2013]
