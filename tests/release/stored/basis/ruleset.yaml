format: 1
title: The basis
layers: [.]
