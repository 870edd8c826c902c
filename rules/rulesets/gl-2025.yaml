format: 2
title: Greenland, first generation, as of 2025
extends: dk-2013
layers: [en1990-gl-2025, en1992-1-1-gl-2009]
stand_ins:
  - layer: en1990-dk-2013
    for: en1990-dk-2024
    designation: DS/EN 1990 DK NA:2024
  - layer: en1991-1-1-dk-2007
    for: en1991-1-1-gl
    designation: a Greenland annex to EN 1991-1-1
