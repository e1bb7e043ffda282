"""What a knockout screen is asked for. Light to import, as the command line needs it from the start."""

from collections.abc import Mapping
from typing import Any

from metavol.errors import UsageError
from metavol.options.declarations import ScreenKeywords
from metavol.options.group import OptionGroup
from metavol.scan.placement import Placement


class ScreenOptions(OptionGroup, keywords=ScreenKeywords):
    """Which knockouts are made, and how deep they are.

    Each text of `reactions` is one id, or several with commas between them. `targets` is a table's path, a
    frame as plain data, or its rows: ids or pairs of ids.
    """

    def check_together(self) -> None:
        if not self.factor or None in self.factor:
            raise UsageError("--factor needs a number from 0 to 1.")
        if self.reactions is not None and self.targets is not None:
            raise UsageError("Give --reactions or --targets, not both.")
        if self.reactions is not None and self.genes:
            raise UsageError("--reactions cannot go with --genes. List the genes in --targets.")


def split_screen_options(options: Mapping[str, Any]) -> tuple[ScreenOptions, Placement, dict[str, Any]]:
    """Sort flat options into a screen's, its placement, and the rest. A repeated factor counts once."""
    remaining = dict(options)
    screen_options = ScreenOptions.taken_from(remaining)
    # Adding 0.0 turns -0.0 into 0.0.
    factors = tuple(dict.fromkeys(float(factor) + 0.0 for factor in screen_options.factor))
    placement = Placement.taken_from(remaining)
    return screen_options.changed(factor=factors), placement, remaining
