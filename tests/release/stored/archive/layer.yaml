format: 1
designation: Archive
against: dk-2013
