"""Agents by id: the zoo, installed plug-ins, and those registered at run time."""

import functools
import importlib
import re
from importlib import metadata
from typing import Any

from mpbandit_gym import checks
from mpbandit_gym.agents.protocol import Factory, takes_experts
from mpbandit_gym.agents.zoo import ZOO

ENTRY_POINT_GROUP = "mpbandit_gym.agents"

_registered: dict[str, Factory] = {}


def make_agent(
    id: str,
    *,
    n_arms: int,
    n_plays: int,
    horizon: int | None = None,
    n_segments: int | None = None,
    seed: int | None = None,
    **parameters: Any,
) -> Any:
    """Make the agent `id`. It uses the facts it needs; `parameters` override its tuning.

    With `doubling=True` it is restarted on epochs of doubling length, and needs no horizon.
    """
    facts = {"n_arms": n_arms, "n_plays": n_plays, "horizon": horizon, "n_segments": n_segments}
    return build_agent(find_factory(id), facts | {"seed": seed}, parameters)


def build_agent(factory: Factory, facts: dict[str, Any], parameters: dict[str, Any]) -> Any:
    """Call `factory`. Of `facts`, `n_experts` reaches it only if it names that argument."""
    parameters = dict(parameters)
    if not takes_experts(factory):
        facts = {name: value for name, value in facts.items() if name != "n_experts"}
    if checks.flag("doubling", parameters.pop("doubling", False)):
        from mpbandit_gym.agents.doubling import Doubling

        return Doubling(factory, **(facts | parameters))
    return factory(**(facts | parameters))


def list_agents() -> list[str]:
    """Every id that `make_agent` knows."""
    return list(ZOO | _plug_ins() | _registered)


def register_agent(id: str, factory: Factory) -> None:
    """Make `factory` available as `id`. Registering again replaces it; zoo ids are reserved."""
    if not isinstance(id, str) or not re.fullmatch(r"\w[\w.+-]*", id):
        raise ValueError(f"an agent id is letters, digits and . + - _, got {id!r}")
    if id in ZOO:
        raise ValueError(f"{id!r} is a built-in agent; register yours under another id")
    if not callable(factory):
        raise TypeError(f"the factory for {id!r} must be a class or function, got {factory!r}")
    _registered[id] = factory


def find_factory(id: str) -> Factory:
    """The class or function behind `id`."""
    if isinstance(id, str):
        if id in ZOO:
            module, name, _ = ZOO[id]
            return getattr(importlib.import_module(f"mpbandit_gym.agents.{module}"), name)
        if id in _registered:
            return _registered[id]
        if id in _plug_ins():
            return _plug_ins()[id].load()
    raise ValueError(checks.unknown("agent", id, list_agents()))


@functools.cache
def _plug_ins() -> dict[str, Any]:
    return {point.name: point for point in metadata.entry_points(group=ENTRY_POINT_GROUP)}
