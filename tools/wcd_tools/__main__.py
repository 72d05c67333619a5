"""`python -m wcd_tools` is the `wcd` command."""

import sys

from wcd_tools.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
