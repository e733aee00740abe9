"""Results as CSV, Markdown, LaTeX or HTML."""

import os
import re
from typing import Any

from mpbandit_gym import checks
from mpbandit_gym.atomic import write_text
from mpbandit_gym.report.html import as_html
from mpbandit_gym.report.latex import as_latex
from mpbandit_gym.report.markdown import as_markdown
from mpbandit_gym.results import Results
from mpbandit_gym.results.cell import RECORD_KEYS

# Leading apostrophes match too, so that "=x" and "'=x" stay two labels.
_FORMULA = re.compile(r"'*[\s\x00-\x1f=+\-@＝＋－＠]")


def export(results: Results, format: str, path: str | os.PathLike[str] | None = None) -> str:
    """`results` as "csv", "markdown", "latex" or "html"; also written to `path`, if given."""
    writers = {"csv": _as_csv, "markdown": as_markdown, "latex": as_latex, "html": as_html}
    text = writers[checks.choice("format", format, writers)](results)
    if path is not None:
        write_text(path, text)
    return text


def _as_csv(results: Results) -> str:
    rows = [RECORD_KEYS, *(record.values() for record in results.to_records())]
    return "".join(",".join(map(_field, row)) + "\n" for row in rows)


def _field(value: Any) -> str:
    """Quoted here, as Python 3.11's `csv` leaves a carriage return bare when lines end in \\n."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = f"'{value}" if _FORMULA.match(value) else value
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
