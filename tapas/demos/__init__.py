"""The Demo type, its file format, and importers for other people's formats.

An import has three steps. A reader in `importers` lists a file's columns, `columns` decides which
of them hold what, and `conversion` turns their values into a `Demo`.
"""

from tapas.demos.describe import describe_demos
from tapas.demos.load import load_demos
from tapas.demos.native import save_demos
from tapas.demos.options import ImportOptions

__all__ = ["ImportOptions", "describe_demos", "load_demos", "save_demos"]
