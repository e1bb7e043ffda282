"""Which options each public function takes, and how `help()` comes to show them."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from metavol.options import declarations as declared
from metavol.options.option import Option, declared_in

_Function = TypeVar("_Function", bound=Callable[..., Any])


class ModelOptions(
    declared.CellKeywords,
    declared.FileKeywords,
    declared.CoreKeywords,
    declared.ConditionKeywords,
    declared.PreprocessingKeywords,
):
    """Those that decide the flux space."""


class InspectOptions(ModelOptions, declared.RangeKeywords): ...


class PrepareOptions(ModelOptions, declared.WeightAndFitKeywords): ...


class SampleOptions(PrepareOptions, declared.ChainKeywords): ...


class EntropyOptions(PrepareOptions, declared.SolverKeywords): ...


class CohortEntropyOptions(EntropyOptions, declared.PlacementKeywords): ...


class MarginalsOptions(
    EntropyOptions, declared.RangeKeywords, declared.RowKeywords, declared.MapKeywords
): ...


class CohortMarginalsOptions(MarginalsOptions, declared.PlacementKeywords): ...


class KnockoutsOptions(
    EntropyOptions, declared.ScreenKeywords, declared.PlacementKeywords, declared.MapKeywords
): ...


class ComparisonOptions(EntropyOptions, declared.ComparisonKeywords, declared.MapKeywords): ...


def _docstring_entry(option: Option) -> str:
    # The help of a switch that is on by default says what its flag, --no-NAME, does.
    text = f"If False: {option.help}" if option.default is True else option.help
    if option.choices:
        text += f" One of {', '.join(map(repr, option.choices))}."
    return textwrap.fill(f"{option.name}: {text}", 106, initial_indent="    ", subsequent_indent="        ")


def document_options(keywords: type) -> Callable[[_Function], _Function]:
    """Put these keywords in the place of `**options` in a function's signature, and in its docstring."""

    def decorate(function: _Function) -> _Function:
        options = declared_in(keywords).values()
        signature = inspect.signature(function)
        *parameters, _ = signature.parameters.values()  # The last is **options.
        keyword_only = inspect.Parameter.KEYWORD_ONLY
        for option in options:
            parameters.append(inspect.Parameter(option.name, keyword_only, default=option.default))
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        lines = [inspect.getdoc(function) or "", "", "Options:", *map(_docstring_entry, options)]
        function.__doc__ = "\n".join(lines)
        return function

    return decorate
