format: 1
title: Second-generation Eurocodes, recommended values
layers: [en1990-2023]
