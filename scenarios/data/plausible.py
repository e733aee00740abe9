"""Warn of latencies that were read as written but are probably not what was meant."""

import numpy as np

from mpbandit_gym.scenarios.data.grid import SAMPLE_ROWS, warn
from mpbandit_gym.scenarios.data.names import MILLISECONDS


def check_unit(source: str, values: np.ndarray, unit: str, timeout: float) -> None:
    """Warn if the typical latency would give a gain of 0, or one above 0.998."""
    sample = values[:: max(1, min(values.size // 100_000, len(values) // 100))]
    sample = sample[(sample > 0) & (sample < np.inf)]
    if not len(sample):
        return
    median = float(np.quantile(sample, 0.5, method="lower"))
    if not timeout / 500 <= median <= timeout:
        size = MILLISECONDS[unit] * (1e-3 if median > timeout else 1e3)
        likely = [name for name, other in MILLISECONDS.items() if np.isclose(other / size, 1)]
        warn(
            f"{source}: read with unit={unit!r}, the median latency is {median:g} ms against a "
            f"timeout of {timeout:g} ms; pass {f'unit={likely[0]!r}' if likely else 'unit='} if "
            "the unit is wrong, or a timeout= that suits the trace"
        )


def check_flags(source: str, values: np.ndarray, names: list[str]) -> None:
    """Warn of a column of true and false, which would be the fastest arm by far."""
    sample = values[:SAMPLE_ROWS]
    flags = ((sample == 0) | (sample == 1)).all(axis=0) & sample.any(axis=0)
    if flags.any() and not flags.all():
        warn(
            f"{source}: {names[flags.argmax()]!r} holds only 0 and 1, like a flag, but is read as "
            "an arm; pass columns= to choose the arms"
        )
