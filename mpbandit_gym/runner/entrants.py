"""The agents of a benchmark: from ids, specs, import paths or factories, to labelled entrants."""

import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from mpbandit_gym.agents.protocol import Factory
from mpbandit_gym.agents.registry import build_agent, find_factory
from mpbandit_gym.runner.user_code import describe, load_factory
from mpbandit_gym.scenarios.base import Scenario
from mpbandit_gym.scenarios.plain import plain
from mpbandit_gym.scenarios.suites import labelled, sweep


@dataclass(frozen=True)
class Entrant:
    label: str
    factory: Factory
    parameters: dict[str, Any]

    def make(self, scenario: Scenario, seed: int) -> Any:
        """A fresh agent, told the facts of `scenario`. Its own parameters override them."""
        facts = {
            "n_arms": scenario.n_arms,
            "n_plays": scenario.n_plays,
            "horizon": scenario.horizon,
            "n_segments": scenario.segments_to_track,
            "seed": seed,
        }
        if scenario.n_experts is not None:
            facts["n_experts"] = scenario.n_experts
        return build_agent(self.factory, facts, self.parameters)

    def describe(self) -> dict[str, Any]:
        """What a result folder records, and compares when a job is resumed."""
        parameters = plain(self.parameters, digest=True)
        return {"label": self.label, **describe(self.factory), "parameters": parameters}


def entrant(agent: Any) -> Entrant:
    """`agent` is an id, "file.py:Name", "module:Name", a factory, or {"id": any of these, ...}."""
    parameters = _as_spec(agent)
    source, label = parameters.pop("id", None), parameters.pop("label", None)
    if isinstance(source, str):
        factory = load_factory(source) if ":" in source else find_factory(source)
        name = source.rpartition(":")[2]
    elif callable(source):
        factory, name = source, getattr(source, "__name__", type(source).__name__)
    else:
        raise ValueError(
            "an agent is an id, a class or function that makes one, or a dict with an id; "
            f"got {reprlib.repr(agent)}"
        )
    for fixed in ("n_arms", "n_plays", "seed"):
        if fixed in parameters:
            raise ValueError(f"{fixed} belongs to the benchmark, not to the agent {name}")
    if label is None:
        label = labelled(name, parameters)
    if not isinstance(label, str) or not label:
        raise ValueError(f"an agent's label must be text, got {label!r}")
    return Entrant(label, factory, parameters)


def entrants(agents: Any) -> list[Entrant]:
    """The entrants of a list of agents, or of a dict from label to agent."""
    if isinstance(agents, Mapping):
        specs = [_as_spec(agent) | {"label": label} for label, agent in agents.items()]
    elif isinstance(agents, Iterable) and not isinstance(agents, str):
        specs = [_as_spec(agent) for agent in agents]
    else:
        specs = [_as_spec(agents)]
    made = [entrant(point) for spec in specs for point in sweep(spec)]
    if not made:
        raise ValueError("a benchmark needs at least one agent")
    label, count = Counter(e.label for e in made).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{count} agents are labelled {label!r}; give each a label of its own")
    return made


def _as_spec(agent: Any) -> dict[str, Any]:
    return dict(agent) if isinstance(agent, Mapping) else {"id": agent}
