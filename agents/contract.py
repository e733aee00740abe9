"""`check_agent`: the contract test for any agent, yours included."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mpbandit_gym.agents.protocol import Factory, legal_play
from mpbandit_gym.agents.registry import build_agent, find_factory

# (n_arms, n_plays, horizon, n_segments, n_experts): the usual case, then each edge.
_SIZES = (
    (10, 5, 300, 3, None),
    (7, 1, 60, 2, None),
    (6, 5, 60, 1, None),
    (4, 4, 10, 2, None),
    (1, 1, 5, 1, None),
    (5, 2, 1, 1, None),
    (5, 2, 8, 8, None),
    (6, 2, 60, 2, 4),
)
_GAINS: dict[str, Callable[[np.random.Generator, tuple[int, int]], np.ndarray]] = {
    "uniform": lambda rng, shape: rng.random(shape),
    "all-0": lambda rng, shape: np.zeros(shape),
    "all-1": lambda rng, shape: np.ones(shape),
}


def check_agent(factory: Factory | str, *, strict: bool = False, **parameters: Any) -> None:
    """Play short games at many sizes; raise `AssertionError` at the first breach of the contract.

    The factory takes the five facts as keywords. Its agent plays `n_plays` distinct arms whatever
    the gains, accepts advice, repeats itself for the same seed, and has valid `probabilities` if it
    has any. With `strict`, as the zoo is checked, arms ascend, and a wrong call of `observe` raises
    and changes nothing.

    >>> check_agent("exp3msp", strict=True)
    """
    make = factory if callable(factory) else find_factory(factory)
    for n_arms, n_plays, horizon, n_segments, n_experts in _SIZES:
        facts = {"n_arms": n_arms, "n_plays": n_plays, "horizon": horizon, "n_segments": n_segments}
        for kind, draw in _GAINS.items():
            rng = np.random.default_rng(0)
            gains = draw(rng, (horizon, n_arms))
            advice = rng.dirichlet(np.ones(n_arms), (horizon, n_experts)) if n_experts else None
            told = facts | {"seed": 1} | ({"n_experts": n_experts} if n_experts else {})
            where = "when made"
            try:
                twins = [build_agent(make, told, parameters) for _ in range(2)]
                for t in range(horizon):
                    where = f"in round {t}"
                    _round(twins, n_plays, gains[t], None if advice is None else advice[t], strict)
            except Exception as error:
                sizes = ", ".join(f"{name}={value}" for name, value in facts.items())
                cause = error if type(error) is AssertionError else repr(error)
                raise AssertionError(f"{where} of {kind} gains with {sizes}: {cause}") from error


def _round(twins: list[Any], n_plays: int, gains: np.ndarray, advice: Any, strict: bool) -> None:
    """Two agents of one seed play side by side. With `strict`, the second is also misused."""
    played = []
    for agent, misuse in zip(twins, (False, strict), strict=True):
        if misuse:
            _must_refuse(agent, np.arange(n_plays), gains[:n_plays], "observe before act")
        chosen = agent.act(None if advice is None else advice.copy())
        arms = legal_play(chosen, len(gains), n_plays)
        _require(not strict or np.array_equal(chosen, arms), f"arms must ascend, got {chosen}")
        _check_probabilities(getattr(agent, "probabilities", None), arms, len(gains))
        if misuse:
            _must_refuse(agent, arms + 1, gains[arms], "arms other than those played")
            for wrong in (np.nan, -0.1, 1.1):
                _must_refuse(agent, arms, np.append(gains[arms[1:]], wrong), f"a gain of {wrong}")
        played.append(arms.tolist())
        agent.observe(arms, gains[arms])
    causes = "the seed is not its only source of randomness, or agents share state"
    causes += ", or a refused call changed it" if strict else ""
    _require(played[0] == played[1], f"one seed gave the plays {played}: {causes}")


def _check_probabilities(probabilities: Any, arms: np.ndarray, n_arms: int) -> None:
    if probabilities is None:
        return
    p = np.asarray(probabilities, dtype=np.float64)
    valid = p.shape == (n_arms,) and p.min() >= 0 and p.max() <= 1 + 1e-9 and p[arms].min() > 0
    _require(
        bool(valid and abs(p.sum() - len(arms)) < 1e-6),
        f"probabilities must be {n_arms} numbers in [0, 1] that sum to {len(arms)} and are "
        f"positive on the played arms, got {p.tolist()}",
    )


def _must_refuse(agent: Any, arms: np.ndarray, gains: np.ndarray, what: str) -> None:
    try:
        agent.observe(arms, gains)
    except (ValueError, RuntimeError):
        return
    raise AssertionError(f"it accepted {what}")


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise AssertionError(message)
