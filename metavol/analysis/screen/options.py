"""What a knockout screen is asked for. Light to import, as `--help` shows the defaults."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from metavol.errors import UsageError
from metavol.scan.placement import Placement
from metavol.settings import check_choice, check_number

REFERENCES = ("range", "bounds", "mean")


@dataclass(frozen=True)
class ScreenOptions:
    """Which knockouts are made, and how deep they are."""

    factor: tuple[float, ...] = (0.25,)
    relative_to: str = "range"
    # Each text is one id, or several with commas between them.
    reactions: tuple[str, ...] | None = None
    # A table's path, a frame as plain data, or its rows: ids or pairs of ids.
    targets: str | os.PathLike[str] | Mapping[str, Any] | tuple[str | Sequence[str], ...] | None = None
    genes: bool = False
    pairs: bool = False
    growth: bool = False

    def __post_init__(self) -> None:
        if not self.factor or None in self.factor:
            raise UsageError("--factor needs a number from 0 to 1.")
        for factor in self.factor:
            check_number("factor", factor, 0, 1)
        object.__setattr__(self, "factor", tuple(dict.fromkeys(float(f) + 0.0 for f in self.factor)))
        check_choice("relative_to", self.relative_to, REFERENCES)
        if self.reactions is not None and self.targets is not None:
            raise UsageError("Give --reactions or --targets, not both.")
        if self.reactions is not None and self.genes:
            raise UsageError("--reactions cannot go with --genes. List the genes in --targets.")


def sort_options(options: Mapping[str, Any]) -> tuple[ScreenOptions, Placement, dict[str, Any]]:
    """Sort flat options, named as the flags are, into a screen's groups and the rest. None is the default."""
    left = dict(options)
    given = {item.name: left.pop(item.name, None) for item in fields(ScreenOptions)}
    screen = {name: value for name, value in given.items() if value is not None}
    for name in screen.keys() & {"factor", "reactions", "targets"}:
        if name == "targets" and isinstance(screen[name], Mapping):
            continue
        if isinstance(screen[name], Iterable) and not isinstance(screen[name], str):
            screen[name] = tuple(screen[name])
        elif name != "targets":
            screen[name] = (screen[name],)
    return ScreenOptions(**screen), Placement.taken_from(left), left
