format: 2
designation: DS/EN 1990:2023 DK NA:202x
kind: annex
standard: EN 1990
jurisdiction: Denmark
edition: 202x
generation: 2
status: draft
against: [en1990-2023]
