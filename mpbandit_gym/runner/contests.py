"""The scenarios of a benchmark: from specs, sweeps and suite names, to labelled scenarios."""

import hashlib
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from mpbandit_gym.results.cell import PICTURE_ROWS
from mpbandit_gym.scenarios.base import Scenario
from mpbandit_gym.scenarios.draws import Seed
from mpbandit_gym.scenarios.plain import plain
from mpbandit_gym.scenarios.registry import resolve
from mpbandit_gym.scenarios.replay import reading_once
from mpbandit_gym.scenarios.spec import DATA_ARGUMENTS, build, kind_of
from mpbandit_gym.scenarios.suites import is_suite, labelled, load_suite, sweep


@dataclass(frozen=True)
class Contest:
    label: str
    scenario: Scenario
    spec: dict[str, Any]

    def describe(self, first_game: int) -> dict[str, Any]:
        """What a result folder records. Data is known by its checksum, so a file may move."""
        s = self.scenario
        names = s.arm_names(Seed(first_game)) if s.n_arms <= PICTURE_ROWS else None
        return {
            "label": self.label,
            "spec": plain(_without_data(self.spec), digest=True),
            "checksums": [_checksum(table.values) for table in s.tables],
            "sources": [table.source for table in s.tables],
            "n_arms": s.n_arms,
            "n_plays": s.n_plays,
            "horizon": s.horizon,
            "n_segments": s.segments_to_track,
            "reactive": s.reaction is not None,
            "arm_names": names and list(names),
        }


def contests(scenarios: Any) -> list[Contest]:
    """Build each distinct spec once. A label is the id, and what tells it from its namesakes."""
    single = isinstance(scenarios, str | os.PathLike | Mapping)
    given = [scenarios] if single or not isinstance(scenarios, Iterable) else list(scenarios)
    groups: dict[str, list[dict[str, Any]]] = defaultdict(list)
    order = []
    with reading_once():
        for item in given:
            for spec in load_suite(item).scenarios if is_suite(item) else sweep(item):
                resolve(spec)
                spec = {"id": spec} if isinstance(spec, str) else dict(spec)
                namesakes = groups[_name(spec)]
                if not any(_same(spec, other) for other in namesakes):
                    namesakes.append(spec)
                    order.append((spec, namesakes))
        made = [_contest(spec, namesakes) for spec, namesakes in order]
    if not made:
        raise ValueError("a benchmark needs at least one scenario")
    seen: Counter[str] = Counter()
    for i, contest in enumerate(made):
        seen[contest.label] += 1
        if seen[contest.label] > 1:  # such as files of one name in two folders
            made[i] = replace(contest, label=f"{contest.label} #{seen[contest.label]}")
    return made


def _contest(spec: dict[str, Any], namesakes: list[dict[str, Any]]) -> Contest:
    expanded = resolve(spec)
    scenario = build(expanded)
    differing = {
        key: value
        for key, value in spec.items()
        if len(namesakes) > 1 and not all(_same(value, other.get(key)) for other in namesakes)
    }
    label = labelled(_name(spec), differing)
    if scenario.synthetic and "synthetic" not in label:
        label += " (synthetic)"
    return Contest(label, scenario, expanded)


def _name(spec: Any) -> str:
    if isinstance(spec, str):
        return spec
    if "label" in spec:
        if not isinstance(spec["label"], str) or not spec["label"]:
            raise ValueError(f"a scenario's label must be text, got {spec['label']!r}")
        return spec["label"]
    kind = kind_of(spec)
    if kind == "id":
        return spec[kind]
    parts = ", ".join(map(_name, [spec[kind]] if kind == "noise" else spec[kind]))
    return f"{kind}({parts if len(parts) <= 80 else parts[:77] + '...'})"


def _same(a: Any, b: Any) -> bool:
    return a is b or plain(a, digest=True) == plain(b, digest=True)


def _without_data(spec: Any) -> Any:
    if isinstance(spec, Mapping):
        return {k: _without_data(v) for k, v in spec.items() if k not in DATA_ARGUMENTS}
    return [_without_data(item) for item in spec] if isinstance(spec, list) else spec


def _checksum(values: Any) -> str:
    digest = hashlib.sha256(repr(values.shape).encode())
    digest.update(values)
    return f"sha256:{digest.hexdigest()}"
