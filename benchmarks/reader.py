"""Time the trace reader against `pandas.read_csv` on large CSV files, and check that they agree.

Usage: python benchmarks/reader.py [megabytes per file, default 100]
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from mpbandit_gym.scenarios.data import read_gains, read_latencies

REPEATS = 3
ROUNDS_PER_PIECE = 2000
LOST = ["", "timeout", "*"]


def wide(rng, start, n_arms, lost=0.0, delimiter=",", decimal=".", timed=False, places=2):
    cells = (
        rng.lognormal(4, 0.7, (ROUNDS_PER_PIECE, n_arms)).round(places).astype(str).astype(object)
    )
    gaps = rng.random(cells.shape) < lost
    cells[gaps] = rng.choice(LOST, gaps.sum())
    frame = pd.DataFrame(cells).add_prefix("host")
    if timed:
        seconds = np.datetime64("2024-01-01T00:00:00") + start + np.arange(len(frame))
        frame.insert(0, "time", seconds.astype(str))
    return frame.to_csv(sep=delimiter, index=False, header=not start).replace(".", decimal)


def gains(rng, start):
    frame = pd.DataFrame(rng.random((ROUNDS_PER_PIECE, 10))).add_prefix("arm")
    return frame.to_csv(index=False, header=not start)


def long(rng, start):
    frame = pd.DataFrame(rng.lognormal(4, 0.7, (ROUNDS_PER_PIECE, 20)).round(2)).add_prefix("host")
    frame.index = (1_700_000_000 + start + frame.index).rename("time")
    return frame.rename_axis(columns="server").stack().rename("latency").to_csv(header=not start)


# Each case: the writer of one piece, and the same table by pandas, which is told the layout.
CASES = {
    "clean, 100 arms": (lambda rng, start: wide(rng, start, 100), pd.read_csv),
    "clean, 17 digits": (lambda rng, start: wide(rng, start, 100, places=17), pd.read_csv),
    "gains, 17 digits, 10 arms": (gains, pd.read_csv),
    "2% lost probes": (
        lambda rng, start: wide(rng, start, 100, lost=0.02),
        lambda path: pd.read_csv(path, na_values=LOST),
    ),
    "semicolons, decimal commas": (
        lambda rng, start: wide(rng, start, 100, delimiter=";", decimal=","),
        lambda path: pd.read_csv(path, sep=";", decimal=","),
    ),
    "timestamps, 10 arms, 2% lost": (
        lambda rng, start: wide(rng, start, 10, lost=0.02, timed=True),
        lambda path: pd.read_csv(path, na_values=LOST, index_col="time"),
    ),
    "long form, 20 arms": (
        long,
        lambda path: pd.read_csv(path).pivot(index="time", columns="server", values="latency"),
    ),
}


def timed(read, path):
    start = time.process_time()
    result = read(path)
    return time.process_time() - start, result


def main(megabytes):
    print(f"{'file':30} {'reader s':>9} {'pandas s':>9} {'ratio':>6}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace.csv"
        for name, (piece, by_pandas) in CASES.items():
            rng, start = np.random.default_rng(0), 0
            with path.open("w", newline="") as file:
                while file.tell() < megabytes * 1e6:
                    file.write(piece(rng, start))
                    start += ROUNDS_PER_PIECE
            read = read_gains if piece is gains else partial(read_latencies, missing="timeout")
            ours = theirs = np.inf
            for _ in range(REPEATS):
                seconds, table = timed(read, path)
                ours = min(ours, seconds)
                seconds, frame = timed(by_pandas, path)
                theirs = min(theirs, seconds)
            expected = frame[list(table.arm_names)].fillna(np.inf).to_numpy()
            np.testing.assert_allclose(table.values, expected, rtol=1e-14, atol=1e-15)
            print(f"{name:30} {ours:9.2f} {theirs:9.2f} {ours / theirs:6.2f}", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 100)
