format: 2
title: First-generation Eurocodes, recommended values
layers: [en1990-2002, en1991-1-1-2002, en1992-1-1-2004]
