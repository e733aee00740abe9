"""An experiment's panels as one figure, and the figure of regret against bounds."""

import math
from collections.abc import Mapping, Sequence
from string import ascii_lowercase

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mpbandit_gym.report import style
from mpbandit_gym.reproduce.bounds import Standing
from mpbandit_gym.reproduce.outcome import Outcome
from mpbandit_gym.reproduce.panels import PANELS
from mpbandit_gym.reproduce.plan import Plan


def caption(plan: Plan) -> str:
    """What was played: a quick run and a synthetic trace are always named as such."""
    parts = ["QUICK RUN"] if plan.quick else []
    parts += [f"{plan.runs} runs of each game", f"seed {plan.seed}"]
    return "; ".join([*parts, *dict.fromkeys(plan.data.values())])


def experiment_figure(outcome: Outcome) -> Figure:
    """The panels for which the suite has games, with every agent that finished them."""
    plan = outcome.plan
    panels = [(group, panel) for group, panel in PANELS if group in plan.points]
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    looks = style.looks(outcome.results.agents)
    per_line = 3 if columns == 1 else 5
    height = 3.4 * rows + 0.4 + 0.25 * math.ceil(len(looks) / per_line)
    figure = Figure((max(7, min(12.6, 5.2 * columns)), height), layout="constrained")
    for i, (group, panel) in enumerate(panels):
        axes = figure.add_subplot(rows, columns, i + 1)
        style.tidy(axes)
        title = panel(axes, outcome, group, looks)
        axes.set_title(f"({ascii_lowercase[i]}) {title}", loc="left", fontsize=9.5)
        for label in axes.xaxis.label, axes.yaxis.label:
            label.set_fontsize(9)
    figure.suptitle("", fontsize=11).set(**style.literal(f"{plan.name}: {caption(plan)}", 140))
    if any(axes.get_ylabel() for axes in figure.axes):  # box plots name their agents themselves
        handles = [Line2D([], [], **look.line(points=1)) for look in looks.values()]
        style.legend(figure, handles, list(looks), loc="outside lower center", ncols=per_line)
    return figure


def bounds_figure(standings: Mapping[str, Sequence[Standing]], title: str) -> Figure:
    """A row for each experiment and agent, with a mark for each scenario."""
    rows = [(name, row) for name, own in standings.items() for row in own if row.comparisons]
    figure = Figure((10.4, 1.2 + 0.26 * len(rows)), layout="constrained")
    axes = figure.add_subplot()
    style.tidy(axes)
    looks = style.looks(standings)
    for place, (name, row) in enumerate(rows):
        ratios = [one.measured / one.bound for one in row.comparisons]
        axes.scatter(ratios, [place] * len(ratios), 22, looks[name].colour, alpha=0.6, linewidth=0)
    names = [style.literal(f"{name}: {row.agent}, {row.guarantee}", 90) for name, row in rows]
    axes.set_yticks(range(len(rows)), [name["text"] for name in names])
    for tick, properties in zip(axes.get_yticklabels(), names, strict=True):
        tick.set(**properties)
    axes.axvline(1, color=style.INK, linewidth=1)
    axes.set_xlabel("measured regret / bound, one mark a scenario", fontsize=9)
    axes.set_ylim(len(rows), -1)
    figure.suptitle("", fontsize=11).set(**style.literal(title, 120))
    return figure
