"""A job: everything that a worker needs to play any of a benchmark's games."""

import platform
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata
from typing import Any, NamedTuple

import mpbandit_gym
from mpbandit_gym.limits import TooLargeError
from mpbandit_gym.results.cell import Cell
from mpbandit_gym.runner.contests import Contest
from mpbandit_gym.runner.entrants import Entrant
from mpbandit_gym.runner.game import game_seed, play_game
from mpbandit_gym.runner.play import warm_up


class Task(NamedTuple):
    """One game, by indices into the job."""

    contest: int
    run: int
    entrants: tuple[int, ...]


@dataclass(frozen=True)
class Job:
    contests: list[Contest]
    entrants: list[Entrant]
    runs: int
    seed: int

    def check(self) -> None:
        """Make each zoo agent once, so that a wrong parameter stops the job before it starts."""
        for entrant in self.entrants:
            if not entrant.in_zoo:
                continue
            for contest in self.contests:
                try:
                    warm_up(entrant.make(contest.scenario, seed=0))
                except TooLargeError:
                    continue
                except ValueError as error:
                    raise ValueError(f"{entrant.label} on {contest.label}: {error}") from None

    def has_only_zoo_agents(self) -> bool:
        """Among the entrants, and among those that tables are tailored against."""
        targets = (target for contest in self.contests for target in contest.targets())
        return all(entrant.in_zoo for entrant in (*self.entrants, *targets))

    def tasks(self, done: set[tuple[str, str, int]], *, split: bool) -> Iterator[Task]:
        """The games with cells that are not `done`; with `split`, a task for each such cell."""
        for c, contest in enumerate(self.contests):
            for run in range(self.runs):
                todo = [
                    e
                    for e, entrant in enumerate(self.entrants)
                    if (contest.label, entrant.label, run) not in done
                ]
                if split:
                    yield from (Task(c, run, (e,)) for e in todo)
                elif todo:
                    yield Task(c, run, tuple(todo))

    def size(self, task: Task) -> int:
        """A rough measure of the work in `task`."""
        scenario = self.contests[task.contest].scenario
        return scenario.horizon * scenario.n_arms * len(task.entrants)

    def play(self, task: Task) -> list[Cell]:
        contest, entrants = self.contests[task.contest], [self.entrants[e] for e in task.entrants]
        return play_game(contest.label, contest.scenario, entrants, self.seed, task.run)

    def manifest(self, *, to_keep: bool = False) -> dict[str, Any]:
        """What made the results. If it is `to_keep`, doubts about an agent are warned of."""
        versions = {"mpbandit-gym": mpbandit_gym.__version__, "python": platform.python_version()}
        versions |= {name: metadata.version(name) for name in ("numpy", "numba", "gymnasium")}
        return {
            "seed": self.seed,
            "runs": self.runs,
            "scenarios": [contest.describe(game_seed(self.seed, 0)) for contest in self.contests],
            "agents": [entrant.describe(warn=to_keep) for entrant in self.entrants],
            "versions": [versions],
        }
