format: 1
designation: Second amendment
against: [../basis]
