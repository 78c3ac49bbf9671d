"""The Demo type, its file format, and importers for other people's formats."""

from tapas.demos.native import load_demos, save_demos

__all__ = ["load_demos", "save_demos"]
