"""The space of 0/1 masks with a fixed number of ones."""

import copy
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector.utils import batch_space


class MHot(spaces.MultiBinary):
    """`MultiBinary` with exactly `n_plays` ones along the last axis. It stays so when batched."""

    def __init__(self, n: Any, n_plays: int, seed: int | np.random.Generator | None = None) -> None:
        super().__init__(n, seed)
        self.n_plays = n_plays

    def sample(self, mask: Any = None, probability: Any = None) -> np.ndarray:
        """A uniform draw. Where `mask` is 0 or 1 the sample is too; where it is 2, it is free."""
        if probability is not None:
            raise ValueError(f"{self} has no independent bits to give a probability; use mask")
        order = self.np_random.random(self.shape)
        if mask is not None:
            mask = np.asarray(mask)
            if not (
                mask.shape == self.shape
                and np.isin(mask, (0, 1, 2)).all()
                and ((mask == 1).sum(axis=-1) <= self.n_plays).all()
                and ((mask != 0).sum(axis=-1) >= self.n_plays).all()
            ):
                raise ValueError(
                    f"mask must be 0s, 1s and 2s that allow a sample of {self}: {mask}"
                )
            order[mask == 1], order[mask == 0] = -1, 2
        sample = np.zeros(self.shape, dtype=self.dtype)
        chosen = order.argpartition(self.n_plays - 1)[..., : self.n_plays]
        np.put_along_axis(sample, chosen, 1, axis=-1)
        return sample

    def contains(self, x: Any) -> bool:
        return super().contains(x) and bool((np.sum(x, axis=-1) == self.n_plays).all())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MHot) and (self.n, self.n_plays) == (other.n, other.n_plays)

    def __repr__(self) -> str:
        return f"MHot({self.n}, n_plays={self.n_plays})"


@batch_space.register(MHot)
def _batch(space: MHot, n: int = 1) -> MHot:
    return MHot((n, *space.shape), space.n_plays, copy.deepcopy(space.np_random))
