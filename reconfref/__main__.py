"""`python -m reconfref`."""

import sys

from reconfref.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
