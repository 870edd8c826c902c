format: 2
title: Denmark, first generation, as of 2013
extends: en-gen1
layers: [en1990-dk-2013, en1991-1-1-dk-2007]
not_held:
  - standard: EN 1992-1-1
    designation: the Danish annex to EN 1992-1-1
