"""Figures of a benchmark, as PNG or PDF."""

import math
import os

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mpbandit_gym.report import style
from mpbandit_gym.report.series import regret_curves
from mpbandit_gym.results import Results


def save_regret_plot(results: Results, path: str | os.PathLike[str]) -> None:
    """Write mean regret against time, with 95% bands, in a panel for each scenario."""
    style.save(regret_figure(results), path)


def regret_figure(results: Results) -> Figure:
    looks, count = style.looks(results.agents), len(results.scenarios)
    curves = {scenario: regret_curves(results, scenario) for scenario in results.scenarios}
    drawn = [a for a in results.agents if any(a in bands for _, bands in curves.values())]
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    width, height = (7.5, 4.6) if count == 1 else (5.0, 3.6)
    entry = 0.8 + 0.085 * max((len(style.literal(a)["text"]) for a in drawn), default=0)
    per_line = max(1, int(columns * width / entry))
    below = 0.15 + 0.2 * math.ceil(len(drawn) / per_line)
    size = (columns * width, rows * height + below)
    figure = Figure(figsize=size, layout="none")
    for i, (scenario, (name, bands)) in enumerate(curves.items()):
        left, bottom = i % columns * width + 0.9, size[1] - (i // columns + 1) * height + 0.55
        box = (left / size[0], bottom / size[1], (width - 1.2) / size[0], (height - 0.95) / size[1])
        axes: Axes = figure.add_axes(box)
        style.tidy(axes)
        axes.set_title("", fontsize=10, loc="left", y=1).set(**style.literal(scenario, 50))
        axes.set_xlabel("round", fontsize=9)
        axes.set_ylabel(name, fontsize=9)
        for agent, band in bands.items():
            rounds, mean, margin = (np.r_[0, values] for values in band)
            axes.plot(rounds, mean, **looks[agent].line(len(rounds)))
            axes.fill_between(
                rounds, mean - margin, mean + margin, color=looks[agent].colour, alpha=0.15, lw=0
            )
        axes.set_xlim(0, results.scenarios[scenario]["horizon"])
    handles = [Line2D([], [], **looks[agent].line(1)) for agent in drawn]
    style.legend(figure, handles, drawn, loc="lower center", ncols=per_line)
    return figure
