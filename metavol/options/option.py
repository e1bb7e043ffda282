"""What the declaration of an option says, and the checks of a value against it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, Literal, get_args, get_origin

from metavol.errors import UsageError


def flag(name: str) -> str:
    """The command line's spelling of an option."""
    return "--" + name.replace("_", "-")


def check_number(name: str, value: Any, low: float, high: float = math.inf, *, whole: bool = False) -> None:
    """Refuse a value that is not a finite number in [low, high]. None stands for the default."""
    if value is None:
        return
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if is_number and low <= value <= high and math.isfinite(value):
        return
    kind = "a whole number" if whole else "a number"
    if high < math.inf:
        kind += f" from {low:g} to {high:g}"
    elif low > -math.inf:
        kind += f" of at least {low:g}"
    raise UsageError(f"{flag(name)} must be {kind}, not {value!r}.")


def check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    """Refuse a value that is not among the choices."""
    if value not in choices:
        raise UsageError(f"{flag(name)} must be one of {', '.join(choices)}, not {value!r}.")


@dataclass(frozen=True)
class Option:
    """All that an option's type does not say about it."""

    help: str
    # What --help shows in the place of its value.
    metavar: str | None = None
    # True or False makes it a switch. One that is on by default has the flag --no-NAME.
    default: Any = None
    # The range of a number, and the error message for each number in it that is refused all the same.
    least: float = -math.inf
    most: float = math.inf
    refused: Mapping[float, str] = field(default_factory=dict)
    # It may be given several times, and its value is then a tuple.
    is_repeatable: bool = False
    # Its value is a table: a file, or in Python also a DataFrame or a mapping.
    is_table: bool = False
    # Its texts have the form ID=VALUE, and in Python a mapping will do.
    is_assignment: bool = False
    # Which of cobrapy's objects it takes in the place of ids: reaction, gene or metabolite.
    id_kinds: tuple[str, ...] = ()
    # The word "none" turns it off, where --cell would set it.
    takes_none: bool = False
    # `declared_in` fills these in from the keyword and its type.
    name: str = ""
    number_type: type | None = None
    choices: tuple[str, ...] = ()

    @property
    def is_switch(self) -> bool:
        return isinstance(self.default, bool)

    def check(self, value: Any) -> None:
        if self.choices:
            check_choice(self.name, value, self.choices)
        if self.number_type is None:
            return
        for number in value if self.is_repeatable else [value]:
            check_number(self.name, number, self.least, self.most, whole=self.number_type is int)
            if number in self.refused:
                raise UsageError(self.refused[number])


def declared_in(keywords: type) -> dict[str, Option]:
    """The options of a TypedDict whose entries are `name: Annotated[type, Option(...)]`, in their order."""
    options = {}
    for name, annotation in keywords.__annotations__.items():
        value_type, option = get_args(annotation)
        choices = get_args(value_type) if get_origin(value_type) is Literal else ()
        alternatives = (value_type, *get_args(value_type))
        number_type = next((kind for kind in (int, float) if kind in alternatives), None)
        options[name] = replace(option, name=name, number_type=number_type, choices=choices)
    return options
