format: 1
designation: Test
