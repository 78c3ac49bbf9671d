"""Size limits. Readers check them on a file's metadata, before they allocate."""

from dataclasses import dataclass

from tapas.demos.options import spell
from tapas.errors import FileError

MAX_DEMOS = 20_000
MAX_SAMPLES = 5_000_000
"""In one demo: 83 minutes at 1 kHz."""
MAX_COLUMNS = 10_000
MAX_DEMO_NUMBERS = 200_000_000
MAX_NUMBERS = 1_000_000_000
"""In all demos together: 8 GB."""
MAX_PIXELS = 50_000_000
"""In the images of one import: 350 MB. Later demos are read without theirs."""
MAX_FILE_BYTES = 1_000_000_000
"""For a file that is read whole: text or a pickle."""
MAX_TOTAL_BYTES = 16_000_000_000


def require_at_most(where: object, count: int, limit: int, what: str, remedy: str = "") -> None:
    """Refuse `count` of `what` if they exceed the limit."""
    if count > limit:
        raise FileError(f"{where} is too large: {count:,} {what}; the limit is {limit:,}.{remedy}")


def require_few_demos(where: object, count: int) -> None:
    """Refuse more demos than can be loaded."""
    require_at_most(where, count, MAX_DEMOS, "demos", FEWER)


FEWER = f" Read fewer demos: {spell('limit', 100)}."


@dataclass
class Budget:
    """The numbers that one import has asked for so far."""

    numbers: int = 0

    def reserve(self, where: object, samples: int, columns: int) -> None:
        """Account for one demo."""
        self.numbers += samples * columns
        require_at_most(where, samples, MAX_SAMPLES, "samples in one demo")
        require_at_most(where, samples * columns, MAX_DEMO_NUMBERS, "numbers in one demo")
        require_at_most(where, self.numbers, MAX_NUMBERS, "numbers in all demos so far", FEWER)
