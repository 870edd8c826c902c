format: 2
title: Denmark, second generation, consultation draft
extends: en-gen2
layers: [en1990-dk-202x]
