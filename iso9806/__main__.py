"""`python -m iso9806`, for where the script folder is not on the path."""

import sys

from iso9806.cli.app import main

if __name__ == "__main__":
    sys.exit(main())
