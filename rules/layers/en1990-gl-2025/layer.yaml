format: 2
designation: EN 1990 GL NA:2025
kind: annex
standard: EN 1990
jurisdiction: Greenland
edition: "2025"
generation: 1
status: published
against: [en1990-dk-2024, en1991-1-1-gl]
