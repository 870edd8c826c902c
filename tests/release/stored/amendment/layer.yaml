format: 1
designation: Amendment
status: draft
against: ../basis
