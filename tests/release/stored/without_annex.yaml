format: 1
extends: basis
not_held:
  - {standard: Test standard, designation: Its annex}
