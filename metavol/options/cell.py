"""--cell: one switch for the options that make the flux space that of a living cell."""

from collections.abc import Container, Mapping
from typing import Any

CELL_DEFAULTS: dict[str, Any] = {
    "whole": True,
    "loops": "project",
    "total_flux": 1.2,
    "method": "ep",
    "relative_to": "mean",
    # This one holds only for a model whose growth nothing else sets: see `analysis/cell_growth.py`.
    "mean_growth": 0.9,
}
_WEIGHTS = ("mean_growth", "total_flux")
# The key under which flat options name those of them that --cell has set.
SET_BY_CELL = "set_by_cell"


def with_cell_defaults(options: Mapping[str, Any], accepted: Container[str]) -> dict[str, Any]:
    """The options with --cell spelt out, as far as the command has a use for its defaults.

    Whatever is in `options` counts as given, and wins. For a weight that includes None, which leaves it out.
    """
    given = dict(options)
    if not given.pop("cell", None):
        return given
    chosen = {name for name, value in given.items() if value is not None or name in _WEIGHTS}
    defaults = {
        name: value for name, value in CELL_DEFAULTS.items() if name in accepted and name not in chosen
    }
    return given | defaults | {SET_BY_CELL: frozenset(defaults)}
