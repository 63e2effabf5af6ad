"""python -m bapr"""

import sys

from bapr.cli import main

if __name__ == "__main__":
    sys.exit(main())
