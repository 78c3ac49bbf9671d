"""Writes a hundred one-minute 1 kHz demos with two tracked objects, for timing an import.

Usage: python -m tests.demos.large FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from tests.demos.samples import sample, table

if __name__ == "__main__":
    folder, rng, time = Path(sys.argv[1]), np.random.default_rng(0), np.arange(60_000) / 1000
    folder.mkdir()
    for seed in range(100):
        demo = sample(seed)
        columns = table(demo)
        columns |= {f"plate.q{part}": columns[f"cup.q{part}"] for part in "wxyz"}
        for name, values in columns.items():
            slow = np.interp(time, demo.time * 60 / demo.duration, values)
            columns[name] = (slow + rng.normal(0, 1e-4, len(time))).round(6)
        csv.write_csv(pa.table(columns | {"time": time}), folder / f"take_{seed}.csv")
