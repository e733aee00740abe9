"""Randomness that depends on the seed and the round alone, never on how rounds are chunked."""

from typing import NamedTuple

import numpy as np


class Seed(NamedTuple):
    """A node in a tree of independent random streams."""

    entropy: int
    path: tuple[int, ...] = ()

    def child(self, index: int) -> "Seed":
        return Seed(self.entropy, (*self.path, index))

    def sequence(self) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.entropy, spawn_key=self.path)

    def generator(self) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64(self.sequence()))

    def integer(self) -> int:
        """A 64-bit seed for something that keeps its own generator."""
        return int(self.sequence().generate_state(1, np.uint64)[0])


class Uniforms:
    """An endless table of uniforms in [0, 1), `width` to a row, that can be read anywhere."""

    def __init__(self, seed: Seed, width: int) -> None:
        self._bits = np.random.PCG64(seed.sequence())
        self._width = width
        self._row = 0

    def rows(self, start: int, stop: int) -> np.ndarray:
        if start != self._row:
            self._bits.advance((start - self._row) * self._width % 2**128)
        self._row = stop
        return np.random.Generator(self._bits).random((stop - start, self._width))

    def coins(self, start: int, means: np.ndarray) -> np.ndarray:
        """0/1 draws with the given `means`, for the rows from `start`."""
        uniforms = self.rows(start, start + len(means))
        return np.less(uniforms, means, out=uniforms)
