"""A played plan, read by the points of its panels rather than by scenario."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpbandit_gym.reproduce.evidence import Interval
from mpbandit_gym.reproduce.plan import Plan, Point
from mpbandit_gym.results import Results
from mpbandit_gym.results.statistics import t_factor


class NotPlayedError(LookupError):
    """The suite lacks an agent, or the agent lacks some runs."""


class Series(NamedTuple):
    """A running total after each of `rounds`, as its mean over `n` values and its error."""

    rounds: np.ndarray
    mean: np.ndarray
    error: np.ndarray
    n: int

    def at(self, index: int) -> Interval:
        """The total per round, up to a checkpoint."""
        t = self.rounds[index]
        return Interval(float(self.mean[index] / t), float(self.error[index] / t), self.n)


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    results: Results

    def middle(self, group: str) -> Point:
        """The game whose course is drawn: the only one, or the middle of a sweep."""
        points = self.plan.points[group]
        return points[len(points) // 2]

    def size(self, point: Point, name: str) -> int:
        return self.results.scenarios[point.labels[0]][name]

    def played(self, point: Point, agent: str) -> bool:
        return agent in self.results.agents and all(
            len(self.results.values(label, agent)) == self.plan.runs for label in point.labels
        )

    def values(self, point: Point, agent: str, metric: str) -> np.ndarray:
        """Independent values: one a run, or the mean of each draw where there are several."""
        self._need(point, agent)
        table = np.array([self.results.values(label, agent, metric) for label in point.labels])
        return table[0] if len(table) == 1 else table.mean(axis=1)

    def regret(self, point: Point, agent: str) -> np.ndarray:
        """The paper's R(T) / T."""
        return self.values(point, agent, "regret_dynamic") / self.size(point, "horizon")

    def series(self, point: Point, agent: str, metric: str, less: str | None = None) -> Series:
        """`agent`'s running total, minus that of the agent `less`: paired where there are draws."""
        agents = [agent] if less is None else [agent, less]
        rounds, means, margins = zip(*(self._bands(point, a, metric) for a in agents), strict=True)
        totals = means[0] - sum(means[1:])
        if len(totals) > 1:
            error = totals.std(axis=0, ddof=1) / math.sqrt(len(totals))
            return Series(rounds[0], totals.mean(axis=0), error, len(totals))
        n = self.plan.runs
        margin = np.linalg.norm(margins, axis=0)[0]
        return Series(rounds[0], totals[0], margin / (t_factor(max(n, 2)) * math.sqrt(n)), n)

    def probability(self, point: Point, agent: str, start: float, stop: float) -> Interval:
        """The best arms' mean inclusion probability between two rounds of a 0/1 game.

        There it is the expected gain per round over m. The ends move to the nearest checkpoints
        inside, and their errors are added, which can only overstate the error of the difference.
        """
        gain = self.series(point, agent, "gain")
        rounds, mean, error = (np.append(0, row) for row in gain[:3])
        last = max(1, int(rounds.searchsorted(stop, side="right")) - 1)
        first = min(last - 1, int(rounds.searchsorted(start)))
        scale = (rounds[last] - rounds[first]) * self.size(point, "n_plays")
        gained, unsure = mean[last] - mean[first], error[last] + error[first]
        return Interval(float(gained / scale), float(unsure / scale), gain.n)

    def _bands(self, point: Point, agent: str, metric: str) -> tuple[np.ndarray, ...]:
        self._need(point, agent)
        bands = [b for label in point.labels if (b := self.results.curve(label, agent, metric))]
        if not bands:
            raise NotPlayedError(f"the game has no {metric}")
        rounds, means, margins = zip(*bands, strict=True)
        return rounds[0], np.array(means), np.array(margins)

    def _need(self, point: Point, agent: str) -> None:
        if not self.played(point, agent):
            raise NotPlayedError(f"needs every run of {agent}")
