"""--map: the check that something is drawn on it."""

from typing import TYPE_CHECKING

from metavol.cli.delivery import Plot
from metavol.errors import UsageError

if TYPE_CHECKING:
    from metavol.io.maps.escher import EscherMap


def open_map(path: str | None, plot: Plot | None, is_page: bool | None) -> "EscherMap | None":
    """Read the map, if there is one. `is_page` is None for a command that writes no page."""
    is_drawn = plot is not None and plot.kind == "map"
    if path is None:
        if is_drawn:
            raise UsageError("--plot-kind map needs a map. Add --map FILE, or --map example:e_coli_core.")
        return None
    if not (is_drawn or is_page):
        remedy = "Leave out --plot-kind" if plot else "Add --plot FILE"
        page = "" if is_page is None else ", or write a page with -o FILE.html"
        raise UsageError(f"Nothing is drawn on --map. {remedy}{page}.")

    from metavol.io.maps.escher import read_map

    return read_map(path)
