"""What every zoo agent shares: the checked act/observe protocol around two kernels."""

import copy
import os
import reprlib
import warnings
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents import loops
from mpbandit_gym.agents.advice import checked_advice
from mpbandit_gym.agents.kernels.random import seeded
from mpbandit_gym.limits import MAX_ADVICE, check_size


class Fatigue(NamedTuple):
    """An adversary inside the fused loop: arm j pays (1 − strength · heatⱼ) of its table gain.

    After each round, heat ← (1 − rate) · heat + rate · [played], in place.
    """

    heat: np.ndarray
    strength: float
    rate: float


_NO_FATIGUE = Fatigue(np.empty(0), 0.0, 0.0)
_NO_TABLE = np.empty((0, 0)), *_NO_FATIGUE
_NO_ADVICE = np.empty((1, 0, 0))


class Agent:
    """A compiled agent. A subclass gives `kernels`, and `_setup` to tune and build their state.

    Past `horizon` an agent plays on with the same tuning; only its guarantee has run out.
    """

    kernels: ClassVar[loops.Kernels]
    uses_advice: ClassVar[bool] = False

    def __init__(
        self,
        /,
        *,
        n_arms: int,
        n_plays: int,
        horizon: int | None = None,
        n_segments: int | None = None,
        seed: int | None = None,
        n_experts: int | None = None,
        **parameters: Any,
    ) -> None:
        self.n_arms, self.n_plays = checks.arms_and_plays(n_arms, n_plays)
        self.horizon = None if horizon is None else checks.rounds(horizon)
        self.n_segments = None if n_segments is None else checks.segments(n_segments, self.horizon)
        self.n_experts = None
        if n_experts is not None and self.uses_advice:
            self.n_experts = checks.integer("n_experts", n_experts)
            check_size("n_experts × n_arms", self.n_experts * self.n_arms, MAX_ADVICE)
        checks.keywords(f"{type(self).__name__} parameter", self._setup, parameters)
        self.rounds_played = 0
        self._rng = seeded(None if seed is None else checks.integer("seed", seed, low=0))
        self._given = {k: copy.deepcopy(v) for k, v in parameters.items() if v is not None}
        self._state, self._parameters = self._setup(**self._given)
        self._arms = np.arange(self.n_plays, dtype=np.int64)
        self._paid = np.zeros(self.n_plays)
        self._waiting = False  # for the gains of `_arms`

    def _setup(self, *args: Any, **parameters: Any) -> tuple[Any, dict[str, Any]]:
        """The kernels' initial state, and the tuning in force.

        State fields are C-ordered arrays and Python scalars, whose types must not depend on the
        arguments. A field `p` is the inclusion probabilities. Fields named `scratch...` carry
        nothing from one kernel call to the next, and those named `table...` follow from the sizes;
        all others are saved, under their names.
        """
        raise NotImplementedError

    def _need(self, fact: str) -> int:
        """`horizon` or `n_segments`, for a tuning that cannot do without it."""
        value = getattr(self, fact)
        if value is None:
            hint = ", or doubling=True" if fact == "horizon" else ""
            raise ValueError(f"{type(self).__name__} is tuned by {fact}: pass {fact}=...{hint}")
        return value

    @property
    def parameters(self) -> dict[str, Any]:
        """The tuning in force."""
        return copy.deepcopy(self._parameters)

    @property
    def probabilities(self) -> np.ndarray | None:
        """Each arm's inclusion probability in the last `act`.

        `None` before the first `act`, and where there is no closed form.
        """
        if not hasattr(self._state, "p") or not (self._waiting or self.rounds_played):
            return None
        return np.ones(self.n_arms) if self.n_plays == self.n_arms else self._state.p.copy()

    def regret_bound(self) -> float | None:
        """The bound of the agent's theorem, or `None` if there is none for this tuning."""
        return None

    def act(self, advice: Any = None) -> np.ndarray:
        """Choose `n_plays` distinct arms, ascending. Acting again abandons the last choice."""
        if self.n_experts is not None:
            advice = checked_advice(advice, (self.n_experts, self.n_arms))[None]
        else:
            if advice is not None and self.uses_advice:
                self._warn_of_unused_advice()
            advice = _NO_ADVICE
        self._run(loops.ACT, advice, self._arms, _NO_TABLE)
        self._waiting = True
        return self._arms.copy()

    def observe(self, arms: Any, gains: Any) -> None:
        """Learn that the arms of the last `act`, in any order, paid `gains` in [0, 1]."""
        if not self._waiting:
            raise RuntimeError("observe() needs a play to learn from: call act() first")
        if not (
            type(arms) is type(gains) is np.ndarray
            and arms.shape == gains.shape == self._arms.shape
            and arms.dtype == self._arms.dtype
            and gains.dtype == self._paid.dtype
            and arms.tobytes() == self._arms.tobytes()
        ):
            gains = self._in_played_order(arms, gains)
        self._paid[:] = gains
        if not self._run(loops.OBSERVE, _NO_ADVICE, self._arms, _NO_TABLE):
            raise ValueError(f"gains must be in [0, 1], got {reprlib.repr(gains.tolist())}")
        self.rounds_played += 1
        self._waiting = False

    def play(self, gains: Any, advice: Any = None) -> np.ndarray:
        """Play a round per row of a (rounds, arms) table, in one compiled loop.

        Returns the (rounds, n_plays) arms played: the same as by `act` and `observe`.
        """
        return self._play(*checked_table(self, gains, advice))

    def _play(
        self, gains: np.ndarray, advice: np.ndarray | None, fatigue: Fatigue | None = None
    ) -> np.ndarray:
        """`play` for float64, C-ordered arrays known to be valid. `fatigue` rewrites `gains`."""
        rounds = len(gains)
        if self.n_experts is None:
            if advice is not None and self.uses_advice:
                self._warn_of_unused_advice()
            advice = np.empty((rounds, 0, 0))
        elif advice is None or advice.shape != (rounds, self.n_experts, self.n_arms):
            checked_advice(advice, (rounds, self.n_experts, self.n_arms))
        plays = np.zeros((rounds, self.n_plays), dtype=np.int64)
        self._run(loops.BOTH, advice, plays.ravel(), (gains, *(fatigue or _NO_FATIGUE)))
        self.rounds_played += rounds
        self._waiting &= rounds == 0
        return plays

    def _run(self, halves: int, advice: Any, plays: np.ndarray, table: tuple[Any, ...]) -> bool:
        run, state, first = self.kernels.run, self._state, self.rounds_played + 1
        if self.n_plays == self.n_arms:
            run, state = loops.PLAY_EVERY_ARM.run, 0
        return run(halves, state, self._rng, first, advice, plays, self._paid, *table)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the agent, random state included, for `load_agent`."""
        from mpbandit_gym.agents.saving import save_agent

        save_agent(self, path)

    def _in_played_order(self, arms: Any, gains: Any) -> np.ndarray:
        given = checks.float_array("arms", arms)
        order = np.argsort(given, axis=None)
        if given.shape != self._arms.shape or not np.array_equal(given[order], self._arms):
            raise ValueError(
                f"arms must be those just played, {reprlib.repr(self._arms.tolist())}, "
                f"got {reprlib.repr(np.asarray(arms).tolist())}"
            )
        paid = checks.float_array("gains", gains)
        if paid.shape != given.shape:
            raise ValueError(f"gains must be {self.n_plays} numbers, got shape {paid.shape}")
        return paid[order]

    def _warn_of_unused_advice(self) -> None:
        name = type(self).__name__
        warnings.warn(f"{name} was made without n_experts, so it ignores advice", stacklevel=3)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.n_plays} of {self.n_arms} arms>"


def checked_table(agent: Agent, gains: Any, advice: Any) -> tuple[np.ndarray, Any]:
    """The arguments of `play`, as arrays that are safe to hand to `agent`'s kernels."""
    table = checks.float_array("gains", gains)
    if table.ndim != 2 or table.shape[1] != agent.n_arms:
        raise ValueError(f"gains must have shape (rounds, {agent.n_arms}), got {table.shape}")
    if not (table.min(initial=0) >= 0 and table.max(initial=0) <= 1):
        raise ValueError(f"gains must be in [0, 1], got {table.min()} to {table.max()}")
    if agent.n_experts is not None:
        advice = checked_advice(advice, (len(table), agent.n_experts, agent.n_arms))
    return table, None if advice is None else np.asarray(advice)
