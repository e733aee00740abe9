"""Regret: what the best strategies earn on a game, and what one agent earned against them."""

from collections.abc import Iterable

import numpy as np

from mpbandit_gym.results.cell import Cell, checkpoints
from mpbandit_gym.runner import tally
from mpbandit_gym.runner.switching import best_switching, by_one_switch
from mpbandit_gym.scenarios.base import Block, Scenario

_NO_COLUMNS = np.empty(0)


class Curve:
    """A running total, kept only at the checkpoints."""

    def __init__(self, rounds: np.ndarray) -> None:
        self._rounds, self._steps, self._played = rounds, np.zeros(len(rounds)), 0

    def add(self, per_round: np.ndarray) -> None:
        start, stop = self._played, self._played + len(per_round)
        first, last = self._rounds.searchsorted((start + 1, stop))
        edges = np.concatenate(([0], self._rounds[first:last] - start))
        self._steps[first : last + 1] += np.add.reduceat(per_round, edges)
        self._played = stop

    def totals(self) -> np.ndarray:
        return self._steps.cumsum()


class Oracle:
    """Follows one game, block by block, in memory that does not grow with the horizon."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        rounds = checkpoints(scenario.horizon)
        self.dynamic, self.by_means = Curve(rounds), Curve(rounds)
        self._columns = np.zeros(scenario.n_arms)
        self._scratch = tally.scratch_for(scenario.n_plays)
        self._segments = 1
        self._must, self._may = np.zeros(scenario.n_arms, bool), np.ones(scenario.n_arms, bool)

    def add(self, block: Block) -> None:
        m, limit = self._scenario.n_plays, self._scenario.segments_to_track
        best, least = np.empty((2, len(block.gains)))
        tally.best_rounds(block.gains, m, best, least, self._columns, self._scratch)
        self.dynamic.add(best)
        if 1 < limit >= self._segments:
            self._segments += tally.count_switches(block.gains, m, least, self._must, self._may)
        if block.means is not None:
            if block.means is not block.gains:
                tally.best_rounds(block.means, m, best, least, _NO_COLUMNS, self._scratch)
            self.by_means.add(best)

    @property
    def chance(self) -> float:
        """The expected gain of uniformly random play."""
        return float(self._columns.sum()) * self._scenario.n_plays / self._scenario.n_arms

    @property
    def fixed(self) -> float:
        """The gain of the best single set."""
        m = self._scenario.n_plays
        best = float(np.sort(np.partition(self._columns, -m)[-m:]).sum())
        return min(best, float(self.dynamic.totals()[-1]))

    def switching(self, replay: Iterable[Block]) -> float | None:
        """The gain of the best sequence of at most S sets. `replay` is read only if need be."""
        s, dynamic = self._scenario, float(self.dynamic.totals()[-1])
        if s.segments_to_track == 1:
            return self.fixed
        if self._segments <= s.segments_to_track:
            return dynamic
        gains = (block.gains for block in replay)
        best: float | None
        if s.segments_to_track == 2:
            best = by_one_switch(gains, s.n_plays, self._columns)
        else:
            best = best_switching(gains, s.n_arms, s.n_plays, s.horizon, s.segments_to_track)
        return None if best is None else min(max(best, self.fixed), dynamic)


class Account:
    """What one agent earns on a game."""

    def __init__(self, scenario: Scenario) -> None:
        self._knows_means = scenario.knows_means and not scenario.reaction
        rounds = checkpoints(scenario.horizon)
        self._gain, self._expected = Curve(rounds), Curve(rounds)
        self._half = rounds.searchsorted(scenario.horizon // 2) if scenario.horizon > 1 else None

    def add(self, block: Block, plays: np.ndarray) -> None:
        paid = np.empty(len(plays))
        tally.played_rounds(block.gains, plays, paid)
        self._gain.add(paid)
        if block.means is not None:
            if block.means is not block.gains:
                tally.played_rounds(block.means, plays, paid)
            self._expected.add(paid)

    def settle(self, cell: Cell, oracle: Oracle, switching: float | None) -> Cell:
        """`cell` with this account's gain, regrets and curves."""
        gain = self._gain.totals()
        curves = {"gain": gain, "regret_dynamic": np.maximum(oracle.dynamic.totals() - gain, 0)}
        if self._knows_means:
            shortfall = oracle.by_means.totals() - self._expected.totals()
            curves["pseudo_regret"] = np.maximum(shortfall, 0)
        totals = {name: float(curve[-1]) for name, curve in curves.items()}
        return cell._replace(
            gain=totals["gain"],
            gain_first_half=0.0 if self._half is None else float(gain[self._half]),
            regret_dynamic=totals["regret_dynamic"],
            regret_fixed=oracle.fixed - totals["gain"],
            regret_switching=None if switching is None else switching - totals["gain"],
            pseudo_regret=totals.get("pseudo_regret"),
            curves=np.array(list(curves.values())),
        )


def segments_needed(table: np.ndarray, n_plays: int) -> int:
    """The fewest segments in a sequence of sets that is best in every round: the paper's S."""
    table = np.ascontiguousarray(table, dtype=np.float64)
    best, least = np.empty((2, len(table)))
    tally.best_rounds(table, n_plays, best, least, _NO_COLUMNS, tally.scratch_for(n_plays))
    must, may = np.zeros(table.shape[1], bool), np.ones(table.shape[1], bool)
    return 1 + tally.count_switches(table, n_plays, least, must, may)
