"""`python -m experiments` is the `tapas` command."""

import sys

from experiments.cli import main

sys.exit(main())
