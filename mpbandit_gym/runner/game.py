"""One game of one scenario, played by several agents in step, so that it is generated once."""

import hashlib
import time
from typing import Any

import numpy as np

from mpbandit_gym.limits import TooLargeError
from mpbandit_gym.results.cell import Cell
from mpbandit_gym.runner.entrants import Entrant
from mpbandit_gym.runner.picture import Picture
from mpbandit_gym.runner.play import AgentError, play_block, warm_up
from mpbandit_gym.runner.regret import Account, Oracle
from mpbandit_gym.scenarios.base import Block, Scenario
from mpbandit_gym.scenarios.draws import Seed

_WEIGHTS = np.sqrt(
    np.arange(1.0, 1025)
)  # a sum, unlike a hash, forgives another processor's last bit


def game_seed(seed: int, run: int) -> int:
    """The seed with which `env.reset` gives this run's game."""
    return seed * 2**32 + run


def agent_seed(seed: int, run: int, label: str) -> int:
    """32 bits, so that any generator accepts it."""
    key = f"{seed}/{run}/{label}".encode(errors="surrogatepass")
    return int.from_bytes(hashlib.sha256(key).digest()[:4])


def play_game(
    label: str, scenario: Scenario, entrants: list[Entrant], seed: int, run: int
) -> list[Cell]:
    """A cell for each entrant. One that fails or is too large does not stop the others."""
    # Once glibc has seen a large array freed, it recycles the blocks' memory instead of returning
    # it to the system. The page faults would cost as much as a fast agent.
    np.empty(2**21)
    game = scenario.game(Seed(game_seed(seed, run)))
    seats = [_Seat(label, scenario, entrant, seed, run) for entrant in entrants]
    oracle = Oracle(scenario)
    start, signature = 0, 0.0
    for block in scenario.blocks(game):
        if all(seat.cell.problem for seat in seats):
            return [seat.cell for seat in seats]
        oracle.add(block)
        if start == 0:
            first = block.gains.ravel()[: len(_WEIGHTS)]
            signature = float((first * _WEIGHTS[: len(first)]).sum())
        for seat in seats:
            seat.play(block, start)
        start += len(block.gains)
    switching = None if scenario.reaction else oracle.switching(scenario.blocks(game))
    chance, best = _yardsticks(scenario, oracle)
    shared = {"chance": chance, "best": best, "signature": signature}
    return [seat.finish(oracle, switching, shared) for seat in seats]


def _yardsticks(scenario: Scenario, oracle: Oracle) -> tuple[float, float]:
    """The gains that score 0 and 1: of random play, and of each round's best set.

    That set goes by the means where they are known, so that 1 takes no luck.
    """
    chance = oracle.chance
    if scenario.reaction:  # under random play, heat in round t is (1 − (1 − rate)ᵗ) m / K
        (strength, rate), T = scenario.reaction, scenario.horizon
        warmth = 1 - (1 - (1 - rate) ** T) / (rate * T)
        chance *= 1 - strength * max(warmth, 0) * scenario.n_plays / scenario.n_arms
    if scenario.n_plays == scenario.n_arms:
        return chance, chance
    return chance, float((oracle.by_means if scenario.knows_means else oracle.dynamic).totals()[-1])


class _Seat:
    """One agent's side of a game."""

    def __init__(
        self, label: str, scenario: Scenario, entrant: Entrant, seed: int, run: int
    ) -> None:
        self.cell = Cell(label, entrant.label, run)
        self._scenario, self._seconds = scenario, 0.0
        self._account = Account(scenario)
        self._picture = Picture(scenario) if run == 0 else None
        # In a reactive game each agent brings about a table of its own.
        self._own_oracle = Oracle(scenario) if scenario.reaction else None
        self._heat = np.zeros(scenario.n_arms) if scenario.reaction else None
        try:
            self._agent = entrant.make(scenario, agent_seed(seed, run, entrant.label))
            warm_up(self._agent)
        except TooLargeError as error:
            self.cell = self.cell._replace(status="skipped", problem=str(error))
        except (Exception, SystemExit) as error:
            self._fail(AgentError.of(error, None))

    def _fail(self, error: AgentError) -> None:
        self.cell = self.cell._replace(status="failed", problem=str(error))

    def play(self, block: Block, start: int) -> None:
        if self.cell.problem:
            return
        if self._own_oracle:
            block = Block(block.gains.copy(), None, block.advice)
        began = time.perf_counter()
        try:
            plays = play_block(self._agent, self._scenario, block, start, self._heat)
        except AgentError as error:
            self._fail(error)
            return
        self._seconds += time.perf_counter() - began
        self._account.add(block, plays)
        if self._own_oracle:
            self._own_oracle.add(block)
        if self._picture:
            self._picture.add(block, plays)

    def finish(self, oracle: Oracle, switching: float | None, shared: dict[str, Any]) -> Cell:
        if self.cell.problem:
            return self.cell
        picture = self._picture.finish() if self._picture else None
        cell = self.cell._replace(seconds=self._seconds, picture=picture, **shared)
        return self._account.settle(cell, self._own_oracle or oracle, switching)
