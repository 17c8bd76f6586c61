"""`python -m pullkit`, the same as the `pullkit` command."""

import sys

from pullkit.cli import command

sys.exit(command())
