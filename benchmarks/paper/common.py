"""What the experiments share: their plan, their settings and their way to a file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from metavol.output.plots.canvas import COLOURS
from metavol.settings import Settings

NAMES = {"bp": "plain BP", "corrected": "corrected BP", "mc": "Monte Carlo"}
COLOUR = {"mc": COLOURS[0], "bp": COLOURS[1], "corrected": COLOURS[2]}
_DPI, _PALETTE = 130, 96


class Skipped(Exception):
    """A figure cannot be drawn here. The message says why."""


@dataclass(frozen=True)
class Plan:
    """The command's options."""

    models: Path | None
    rbc: Path | None
    output: Path
    largest: int
    repeats: int
    lrs_seconds: int
    networks: int
    loopy_networks: int
    lrs_sample: int
    ess: int

    def model(self, name: str) -> Path:
        if self.models is None:
            raise Skipped(f"it needs {name}; name its folder with --models")
        if not (self.models / name).is_file():
            raise Skipped(f"there is no {name} in {self.models}")
        return self.models / name

    def save(self, figure: Figure, name: str) -> None:
        """Write a PNG with a palette, which is a third of the size."""
        figure.set_dpi(_DPI)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        picture = Image.frombytes("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba()))
        self.output.mkdir(parents=True, exist_ok=True)
        path = self.output / f"{name}.png"
        picture.convert("RGB").quantize(_PALETTE, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
        print(f"wrote {path}")


def settings(method: str = "bp", **options: Any) -> Settings:
    """One core, and no second method behind BP, which is the paper's unless the method is "corrected"."""
    is_corrected = method == "corrected"
    method_options = {"method": "bp"} if is_corrected else {"method": method, "loop_correction": False}
    return Settings.from_options({"jobs": 1, "cross_check": False} | method_options | options)
