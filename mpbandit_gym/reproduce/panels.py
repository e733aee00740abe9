"""The paper's 14 panels. Each draws on the axes it is given, for the games of one label."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mpbandit_gym.report.style import INK, Look, literal
from mpbandit_gym.reproduce import groups
from mpbandit_gym.reproduce.groups import SYMBOLS
from mpbandit_gym.reproduce.outcome import Outcome
from mpbandit_gym.reproduce.plan import Point
from mpbandit_gym.results.statistics import t_factor

Looks = dict[str, Look]
Panel = Callable[[Axes, Outcome, str, Looks], str]
"""Returns its title."""


def boxes(axes: Axes, o: Outcome, group: str, looks: Looks, metric: str, until: str) -> str:
    point = o.middle(group)
    agents = _playing(o, point, looks)
    for place, (agent, look) in enumerate(agents.items()):
        line = {"color": look.colour}
        axes.boxplot(
            o.values(point, agent, metric),
            positions=[place],
            orientation="horizontal",
            widths=0.6,
            whis=(0, 100),
            showmeans=True,
            meanprops={"marker": "*", "markerfacecolor": INK, "markeredgewidth": 0},
            manage_ticks=False,
            boxprops=line,
            whiskerprops=line,
            capprops=line,
            medianprops=line,
        )
    names = [literal(agent, 28) for agent in agents]
    axes.set_yticks(range(len(names)), [name["text"] for name in names])
    for tick, name in zip(axes.get_yticklabels(), names, strict=True):
        tick.set(**name)
    axes.set(xlabel="total gain (range, quartiles, median; star: mean)", ylim=(len(names), -1))
    return f"Gain up to {until}; {_sizes(o, [point], skip='n_segments')}"


def over_time(axes: Axes, o: Outcome, group: str, looks: Looks) -> str:
    point, t = o.middle(group), o.rounds(group)
    for agent, look in _playing(o, point, looks).items():
        regrets = o.curves(group, agent, "regret_dynamic") / t
        mean = regrets.mean(axis=0)
        axes.plot(t, mean, **look.line(len(t)))
        if len(regrets) > 1:
            margin = t_factor(len(regrets)) * regrets.std(axis=0, ddof=1)
            axes.fill_between(t, mean - margin, mean + margin, color=look.colour, alpha=0.18, lw=0)
    axes.set(xlabel="round t", ylabel="R(t) / t, with its 95% band", ylim=(0, None))
    return _sizes(o, [point])


def probability(axes: Axes, o: Outcome, group: str, looks: Looks) -> str:
    point, t = o.middle(group), o.rounds(group)
    lengths = np.diff(t, prepend=0)
    for agent, look in _playing(o, point, looks).items():
        gained = np.diff(o.curves(group, agent, "gain").mean(axis=0), prepend=0)
        axes.plot(t - lengths / 2, gained / lengths / o.size(point, "n_plays"), **look.line(len(t)))
    axes.set(xlabel="round t", ylabel="mean probability of the best arms")
    return _sizes(o, [point])


def sweep(axes: Axes, o: Outcome, group: str, looks: Looks, xlabel: str, log: bool = False) -> str:
    for agent, look in looks.items():
        points = [point for point in o.plan.points[group] if o.played(point, agent)]
        regrets = [o.regret(point, agent) for point in points]
        x, means = [point.x for point in points], [values.mean() for values in regrets]
        ends = [values.min() for values in regrets], [values.max() for values in regrets]
        axes.vlines(x, *ends, color=look.colour, linewidth=1, alpha=0.55)
        (line,) = axes.plot(x, means, **look.line(points=1))
        # A hollow marker on every point, so that agents which coincide can all be seen.
        line.set(markerfacecolor="none", markeredgecolor=look.colour, markeredgewidth=1)
    axes.set(xlabel=xlabel, ylabel="R(T) / T, mean and range", ylim=(0, None))
    if log:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return _sizes(o, o.plan.points[group])


def _by_true_segments(axes: Axes, o: Outcome, group: str, looks: Looks) -> str:
    picked = (
        "one game in each bin of 20" if o.plan.in_bins else "quantiles; too few games below 400"
    )
    return sweep(axes, o, group, looks, f"true segment count ({picked})")


def _playing(o: Outcome, point: Point, looks: Looks) -> Looks:
    return {agent: look for agent, look in looks.items() if o.played(point, agent)}


def _sizes(o: Outcome, points: list[Point], skip: str = "") -> str:
    """The sizes that `points` share."""
    sizes = {name: {o.size(point, name) for point in points} for name in SYMBOLS if name != skip}
    shared = ", ".join(f"{SYMBOLS[k]} = {v.pop():,}" for k, v in sizes.items() if len(v) == 1)
    draws = max(len(point.labels) for point in points)
    return f"{shared}; {draws} draws" if draws > 1 else shared


PANELS: list[tuple[str, Panel]] = [
    (groups.ROBUSTNESS, partial(boxes, metric="gain_first_half", until="T/2")),
    (groups.ROBUSTNESS, partial(boxes, metric="gain", until="T")),
    (groups.EXPERTS, partial(sweep, xlabel="plays m")),
    (groups.EXPERTS, over_time),
    (groups.EXPERTS, probability),
    (groups.SUDDEN, over_time),
    (groups.SUDDEN, probability),
    (groups.BY_HORIZON, partial(sweep, xlabel="horizon T")),
    (groups.BY_SEGMENTS, partial(sweep, xlabel="segments S", log=True)),
    (groups.BY_ARMS, partial(sweep, xlabel="arms K")),
    (groups.BY_PLAYS, partial(sweep, xlabel="plays m")),
    (groups.LATENCY, over_time),
    (groups.LATENCY_BY_SEGMENTS, _by_true_segments),
    (groups.LATENCY_BY_ARMS, partial(sweep, xlabel="arms K, of which half are played")),
]
