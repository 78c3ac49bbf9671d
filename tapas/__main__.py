"""`python -m tapas` is the `tapas` command."""

import sys

from tapas.experiments.cli import main

sys.exit(main())
