format: 2
title: Second-generation Eurocodes, recommended values
layers: [en1990-2023]
