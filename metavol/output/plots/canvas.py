"""The look that all pictures share, and their way into a file. No display is needed."""

import io
import textwrap
import threading
import warnings
from collections.abc import Container, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from metavol.analysis.results import EntropyResult
from metavol.output.destination import Destination
from metavol.output.formats import picture_format
from metavol.output.text import describe_entropy, printable, shorten_middle, title_of

# Okabe and Ito's palette, which readers with any kind of colour vision can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
GREY = "#5b6470"
# For any text that holds an id, in which `$` must not start a formula.
NO_MATH: dict[str, Any] = {"parse_math": False, "usetex": False}
# Follows the name of a row whose `checked` is false, and the note explains it.
_DISAGREEMENT_MARK = " (?)"
DISAGREEMENT_NOTE = " (?): expectation propagation disagrees."
# About how many characters fit in an inch, at the sizes of the title and of the note.
_TITLE_CHARACTERS = 12
_NOTE_CHARACTERS = 15

_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": "black",
    "ytick.labelcolor": "black",
    "grid.color": "#e4e7eb",
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.1,
    "legend.frameon": False,
    "savefig.dpi": 160,
    # Text stays editable, and the same result gives the same bytes.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "metavol",
}
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# The style and the warning filters are the whole process's. Overlapping threads would leave ours set.
_STYLE_LOCK = threading.RLock()


@contextmanager
def styled() -> Iterator[None]:
    """The shared look, whatever the user's matplotlibrc says. Also a decorator, as `@styled()`."""
    with _STYLE_LOCK, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


class NotebookFigure(Figure):
    """Shows itself in a notebook, even where pyplot has never been imported."""

    @styled()
    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=100, metadata={"Software": None})
        return buffer.getvalue()


def new_figure(width: float, height: float, result: EntropyResult | None = None, note: str = "") -> Figure:
    """A blank page in inches, headed by what was measured, with the note at its foot."""
    figure = NotebookFigure(figsize=(width, height), layout="constrained")
    if result is not None:
        title = f"{shorten_middle(title_of(result.model), 50)}: {describe_entropy(result)}"
        if not result.converged:
            title += ", NOT CONVERGED"
        colour = "black" if result.converged else COLOURS[1]
        title = textwrap.fill(title, int(width * _TITLE_CHARACTERS))
        figure.suptitle(title, fontsize=10.5, color=colour, **NO_MATH)
    if note:
        note = textwrap.fill(printable(note), int(width * _NOTE_CHARACTERS))
        figure.supxlabel(note, fontsize=8, color=GREY, **NO_MATH)
    return figure


def mark_disagreement(label: str, is_doubtful: bool) -> str:
    """The label, marked if the cross-check by expectation propagation disagrees on its row."""
    return label + _DISAGREEMENT_MARK if is_doubtful else label


def draw_message(axes: Axes, text: str) -> None:
    """Say why there is nothing to draw."""
    axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=axes.transAxes, **NO_MATH)
    axes.set_axis_off()


def label_rows(axes: Axes, names: list[str], doubtful: Container[str] = (), most: int = 36) -> None:
    """Name the heights 0, 1, 2, ..., from the top down, in at `most` so many characters."""
    labels = [mark_disagreement(shorten_middle(name, most), name in doubtful) for name in names]
    axes.set_yticks(range(len(names)), labels, **NO_MATH)
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")


@styled()
def save(figure: Figure, destination: Destination) -> None:
    """Write the figure in the format that the suffix names."""
    form = picture_format(destination)
    with destination.binary() as stream:
        figure.savefig(stream, format=form, metadata=_UNDATED[form])
