"""`python -m pullkit`, the same as the `pullkit` command."""

import sys

from pullkit.cli import main

sys.exit(main())
