"""Saving and loading zoo agents.

A loaded agent is made by its ordinary constructor from the tuning that was in force, so every
size and parameter is checked again, and a later change of defaults cannot alter it. Only then is
what it had learned copied in.
"""

import json
import os
from typing import Any

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents import archive
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.doubling import Doubling
from mpbandit_gym.agents.protocol import legal_play
from mpbandit_gym.agents.registry import find_factory
from mpbandit_gym.agents.zoo import ZOO

_FACTS = ("n_arms", "n_plays", "horizon", "n_segments", "n_experts")


def save_agent(agent: Agent | Doubling, path: str | os.PathLike[str]) -> None:
    """Write `agent` atomically: after any failure, `path` is as it was."""
    inner = agent.current if isinstance(agent, Doubling) else agent
    ids = [id for id, (_, name, _) in ZOO.items() if type(inner).__name__ == name]
    if not ids or type(inner) is not find_factory(ids[0]):
        raise TypeError(f"only zoo agents can be saved, not {type(inner).__name__}")
    arrays = _learned(inner)
    header = {
        "id": ids[0],
        "facts": {fact: getattr(inner, fact) for fact in _FACTS},
        "given": inner._given,
        "parameters": inner._parameters,
        "rounds_played": inner.rounds_played,
        "waiting": inner._waiting,
        "arrays": _layout(arrays),
        "doubling": agent._progress() if isinstance(agent, Doubling) else None,
    }
    archive.write(path, header, list(arrays.values()))


def load_agent(path: str | os.PathLike[str]) -> Any:
    """The agent that `save` wrote. It plays on exactly as the original would."""
    with archive.opened(path) as (line, file):
        try:
            header = json.loads(line)
            agent = _rebuild(header)
            arrays = _learned(agent)
            if header["arrays"] != _layout(arrays):
                raise ValueError(f"its arrays are not those of {header['id']}")
            archive.read_into(file, list(arrays.values()))
            if any(np.isnan(array.min(initial=0)) for array in arrays.values()):
                raise ValueError("its state has NaN")
            agent._arms[:] = legal_play(agent._arms, agent.n_arms, agent.n_plays)
            progress = header["doubling"]
            return agent if progress is None else Doubling._resume(agent, **progress)
        except (KeyError, TypeError, ValueError, RecursionError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"{path} is not a valid saved agent: {cause}") from None


def _rebuild(header: dict[str, Any]) -> Agent:
    kind: Any = find_factory(checks.choice("its id", header["id"], ZOO))
    facts = {fact: header["facts"][fact] for fact in _FACTS}
    agent = kind(**facts, **(header["given"] | header["parameters"]))
    agent._given = header["given"]
    agent.rounds_played = checks.integer("rounds_played", header["rounds_played"], 0, 2**62)
    agent._waiting = checks.flag("waiting", header["waiting"])
    return agent


def _learned(agent: Agent) -> dict[str, np.ndarray]:
    state = {
        f"state.{name}": value
        for name, value in agent._state._asdict().items()
        if isinstance(value, np.ndarray) and not name.startswith(("scratch", "table"))
    }
    return {"rng": agent._rng, "arms": agent._arms} | dict(sorted(state.items()))


def _layout(arrays: dict[str, np.ndarray]) -> list[list[Any]]:
    return [[name, array.dtype.name, list(array.shape)] for name, array in arrays.items()]
