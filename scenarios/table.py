"""MPBandit-Table-v0."""

from typing import Any

from mpbandit_gym.scenarios.replay import Replay, all_arms, read


class GainTable(Replay):
    """Replay of your own table of gains.

    Gains: the table's rows, in order. Every seed gives the same game.

    Arguments: `gains`, a path, array or DataFrame of rounds × arms; `loop`, to allow a horizon
    longer than the table; and the reader's options, such as `columns` and `gain_range`.
    """

    def __init__(
        self,
        *,
        gains: Any = None,
        n_arms: int | None = None,
        n_plays: int | None = None,
        horizon: int | None = None,
        loop: bool = False,
        **reading: Any,
    ) -> None:
        from mpbandit_gym.scenarios.data import read_gains

        if gains is None:
            raise ValueError("MPBandit-Table-v0 needs gains: a path or an array of rounds × arms")
        table = read(read_gains, gains, **reading)
        super().__init__(table, all_arms(table, n_arms, table.source), n_plays, horizon, loop)
