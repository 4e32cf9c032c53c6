"""`python -m reduction` is the `slowpde` command."""

import sys

from reduction.cli import main

if __name__ == "__main__":
    sys.exit(main())
