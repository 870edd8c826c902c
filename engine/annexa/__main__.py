from annexa.cli.app import main

raise SystemExit(main())
