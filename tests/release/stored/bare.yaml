span: "4,0 m"
use: store
braced: nej
F: [10 kN, 5 kN]
floor.psi: 0.5
