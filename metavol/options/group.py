"""The values of some declared options, as one frozen object."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, Self

from metavol.options.option import Option, declared_in


class OptionGroup:
    """A subclass names its declarations: `class Solver(OptionGroup, keywords=SolverKeywords)`.

    It has an attribute for each option, and checks the values as it is made.
    """

    declared: ClassVar[dict[str, Option]]

    def __init_subclass__(cls, keywords: type) -> None:
        cls.declared = declared_in(keywords)

    def __init__(self, **values: Any) -> None:
        if undeclared := values.keys() - self.declared.keys():
            raise TypeError(f"{type(self).__name__} has no option {min(undeclared)!r}")
        for name, option in self.declared.items():
            vars(self)[name] = values.get(name, option.default)
            option.check(vars(self)[name])
        self.check_together()

    def check_together(self) -> None:
        """Refuse values that are each in their range, but contradict each other."""

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> Self:
        """Remove this group's options from flat ones, as a user gave them. None means the default."""
        given = {name: options.pop(name, None) for name in cls.declared}
        values = {name: value for name, value in given.items() if value is not None}
        return cls(**{name: _normalised(cls.declared[name], value) for name, value in values.items()})

    def changed(self, **values: Any) -> Self:
        """A copy with these values."""
        return type(self)(**vars(self) | values)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} is frozen. Use changed({name}=...).")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"{type(self).__name__}({values})"


def _normalised(option: Option, value: Any) -> Any:
    """A repeatable option's value as a tuple, even if only one was given."""
    if option.takes_none and isinstance(value, str) and value.lower() == "none":
        return None
    if option.is_assignment and hasattr(value, "items"):
        return tuple(f"{name}={number}" for name, number in value.items())
    if not option.is_repeatable:
        return value
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
