import sys

from sportpol.cli import main

sys.exit(main())
