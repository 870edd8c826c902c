format: 1
extends: first.yaml
replace:
  amendment: edition
