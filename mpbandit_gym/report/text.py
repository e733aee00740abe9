"""The ranked tables for a terminal."""

import textwrap

from mpbandit_gym.report.labels import printable
from mpbandit_gym.report.tables import LEGEND, Table, notes, tables
from mpbandit_gym.results import Results

_LEFT_OUT = ("its q99", "fixed regret", "pseudo-regret")  # for width; the exports have them


def as_text(results: Results) -> str:
    parts = [*map(_laid_out, tables(results)), textwrap.fill(LEGEND, 100)]
    if lines := notes(results):
        parts.append("\n".join(map(printable, lines)))
    return "\n\n".join(parts)


def _laid_out(table: Table) -> str:
    columns = []
    for i, name in enumerate(table.header):
        if name not in _LEFT_OUT:
            cells = [name, *(printable(row[i].text) for row in table.rows)]
            align = str.ljust if name == "agent" else str.rjust
            columns.append([align(cell, max(map(len, cells))) for cell in cells])
    lines = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    return "\n".join([printable(f"{table.title}: {table.subtitle}"), *lines])
