format: 1
title: The office's rules
extends: basis
layers: [amendment]
stand_ins:
  - {layer: amendment, for: missing-annex, designation: The missing annex}
