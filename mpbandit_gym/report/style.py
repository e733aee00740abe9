"""The look that all figures share. Importing it does not import Matplotlib."""

import functools
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from mpbandit_gym import checks
from mpbandit_gym.atomic import atomic_write
from mpbandit_gym.report.labels import printable, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

# Okabe and Ito's colours for colour-blind readers, without the yellow, which is faint on white.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#222222", "#e69f00", "#56b4e9")
DASHES = ((), (5, 2), (1.2, 1.6), (6, 1.6, 1.2, 1.6), (2.5, 3.5))
MARKERS = "os^DvPX<"
INK, GRID = "#333333", "#e6e6e6"
_FONT = "DejaVu Sans"  # ships with Matplotlib
_REGULAR = ("normal", 400)
_MOST_PIXELS = 30e6


class Look(NamedTuple):
    colour: str
    dashes: tuple[float, ...]
    marker: str
    phase: float
    """In [0, 1): staggers the markers, so that curves which coincide can all be seen."""

    def line(self, points: int) -> dict[str, Any]:
        """Keywords for `Axes.plot` of a curve with this many points."""
        step = max(1, points // 4)
        return {
            "color": self.colour,
            "linestyle": (0, self.dashes) if self.dashes else "-",
            "linewidth": 1.3,
            "marker": self.marker,
            "markersize": 5.5,
            "markevery": (int(self.phase * step), step),
            "markeredgecolor": "white",
            "markeredgewidth": 0.5,
        }


def looks(agents: Iterable[str]) -> dict[str, Look]:
    """A look for each agent, by its place. The first 280 differ, and 35 do so without colour."""
    return {
        agent: Look(
            COLOURS[i % len(COLOURS)],
            DASHES[i // len(COLOURS) % len(DASHES)],
            MARKERS[i % len(MARKERS)],
            (0.5 + i * 0.618034) % 1,
        )
        for i, agent in enumerate(agents)
    }


def literal(text: str, limit: int = 100) -> dict[str, Any]:
    """Properties of a `Text` that shows `text` as it is: `axes.set_title("").set(**literal(x))`.

    Control characters, and those that no installed font has, are spelled out as in Python.
    """
    fonts = {character: _font_with(character) for character in printable(text)}
    spelled = "".join(c if fonts[c] else ascii(c)[1:-1] for c in printable(text))
    families = list(dict.fromkeys([_FONT, *filter(None, fonts.values())]))
    shown = shortened(spelled, limit)
    return {"text": shown, "fontfamily": families, "parse_math": False, "usetex": False}


@functools.cache
def _font_with(character: str) -> str | None:
    if character.isascii():
        return _FONT
    from matplotlib import font_manager

    regular = (f for f in font_manager.fontManager.ttflist if (f.style, f.weight) == _REGULAR)
    for font in sorted(regular, key=lambda font: (font.name != _FONT, font.name)):
        usable = not font.name.startswith("Last Resort") and Path(font.fname).is_file()
        if usable and font_manager.get_font(font.fname).get_char_index(ord(character)):
            return font.name
    return None


def widest(labels: Iterable[str], size: float) -> float:
    """The width in inches of the widest of `labels`, as `literal` shows it at this font size."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    def width(shown: dict[str, Any]) -> float:
        font = FontProperties(family=shown["fontfamily"], size=size)
        return text_to_path.get_text_width_height_descent(shown["text"], font, ismath=False)[0]

    return max((width(literal(label)) for label in labels), default=0) / 72


def legend(
    owner: "Figure | Axes", handles: Sequence[Any], labels: Sequence[str], **options: Any
) -> "Legend":
    """A legend of literal labels, those that start with an underscore included."""
    defaults: dict[str, Any] = {"frameon": False, "fontsize": 9, "handlelength": 3.2}
    made = owner.legend(handles, ["-"] * len(labels), **defaults | options)
    for text, label in zip(made.get_texts(), labels, strict=True):
        text.set(**literal(label))
    return made


def blank(width: float, height: float) -> "Figure":
    """A figure to lay out in inches: Matplotlib's layout engines cost a second drawing."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height))
    figure.set_layout_engine("none")
    return figure


def tidy(axes: "Axes") -> None:
    """A light grid, no box, and small ticks."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color("#999999")
    axes.tick_params(labelsize=8.5, length=3, color="#999999", labelcolor=INK)
    axes.grid(color=GRID, linewidth=0.7)
    axes.set_axisbelow(True)


def save(figure: "Figure", path: str | os.PathLike[str]) -> None:
    """Atomically write a PNG or a PDF, as `path` ends. The same figure gives the same bytes."""
    import matplotlib

    suffix = checks.choice("a figure's ending", Path(path).suffix.lower(), (".png", ".pdf"))
    width, height = figure.get_size_inches()
    dpi = min(130, (_MOST_PIXELS / (width * height)) ** 0.5, 30_000 / max(width, height))
    metadata = {"CreationDate": None} if suffix == ".pdf" else None
    # Publishers refuse the default Type 3 fonts, and savefig has no argument for this.
    with matplotlib.rc_context({"pdf.fonttype": 42}), atomic_write(path) as file:
        figure.savefig(file, format=suffix[1:], dpi=dpi, metadata=metadata)
