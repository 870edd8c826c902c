consequence_class: CC2
cases:
  - {name: G1, action: egenlast, source: deck, value: 4 kN, description: Slab}
  - {name: G2, action: permanent, source: deck, value: -1 kN}
  - {name: Q, action: kontor, value: "2,5 kN"}
