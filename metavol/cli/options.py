"""The model argument, and the flags of the declared options."""

import sys
from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import TYPE_CHECKING, Any

import click

from metavol.cli import command
from metavol.cli.command import INPUT_FILE, Decorator, stacked
from metavol.cli.delivery import Plot
from metavol.errors import UsageError
from metavol.io.options.held_tables import hold_tables
from metavol.options import declarations
from metavol.options.cell import SET_BY_CELL, with_cell_defaults
from metavol.options.option import Option, declared_in, flag
from metavol.scan.placement import Placement
from metavol.settings import Conditions, Preprocessing, Settings, Solver, Weights

if TYPE_CHECKING:
    from metavol.network import Network

_SETTINGS = {"variable", "jobs", SET_BY_CELL}.union(
    *(group.declared for group in (Conditions, Weights, Preprocessing, Solver))
)


def _numbers(
    option: Option, _: click.Context, __: click.Parameter, texts: tuple[str, ...]
) -> list[float] | None:
    """Those of a repeatable option, each of whose texts may hold several."""
    try:
        return [float(piece) for text in texts for piece in text.split(",")] or None
    except ValueError:
        raise UsageError(
            f"{flag(option.name)} takes numbers from {option.least:g} to {option.most:g}, as in 0.5,0.25, "
            f"not {','.join(texts)!r}."
        ) from None


def _number_or_none(_: click.Context, parameter: click.Parameter, text: str | None) -> float | str | None:
    if text is None or text.lower() == "none":
        return text and "none"
    try:
        return float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is neither a number nor none.", param=parameter) from None


def flag_of(option: Option, section: str, **click_settings: Any) -> Decorator:
    """The flag of a declared option, listed under this heading. The command gets None if it is not given."""
    new_flag = partial(click.option, cls=command.Option, section=section)
    if option.is_switch:
        name = f"no_{option.name}" if option.default else option.name
        return new_flag(
            flag(name),
            option.name,
            is_flag=True,
            callback=lambda _, __, is_given: not option.default if is_given else None,
            help=option.help,
        )
    if option.is_repeatable:
        parse = partial(_numbers, option) if option.number_type else lambda _, __, texts: texts or None
        click_settings |= {"multiple": True, "callback": parse}
    elif option.takes_none:
        click_settings["callback"] = _number_or_none
    elif option.choices:
        click_settings["type"] = click.Choice(option.choices, case_sensitive=False)
    else:
        click_settings["type"] = INPUT_FILE if option.metavar == "FILE" else option.number_type
    text = f"{option.help} Repeatable." if click_settings.get("multiple") else option.help
    if option.default not in (None, (), {}):
        text += f"  [default: {option.default[0] if option.is_repeatable else option.default}]"
    return new_flag(flag(option.name), metavar=option.metavar, help=text, **click_settings)


def flags_of(keywords: type, section: str = "Options") -> Decorator:
    return stacked(*(flag_of(option, section) for option in declared_in(keywords).values()))


def setting_flags(
    solver_keywords: type | None = declarations.SolverKeywords, weights: bool = True
) -> Decorator:
    """The flags that make up Settings, with those of the method that the command has a use for."""
    return stacked(
        flags_of(declarations.CellKeywords),
        flags_of(declarations.CoreKeywords),
        *([flags_of(solver_keywords, "Method")] if solver_keywords else []),
        flags_of(declarations.FileKeywords, "Model and conditions"),
        flags_of(declarations.ConditionKeywords, "Model and conditions"),
        *([flags_of(declarations.WeightAndFitKeywords, "Weights")] if weights else []),
        flags_of(declarations.PreprocessingKeywords, "Preprocessing"),
    )


def _as_settings(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def call(**options: Any) -> Any:
        models = [options.get("model"), options.get("other"), *options.get("models", ())]
        options = hold_tables(options, models)
        given = {name: value for name, value in options.items() if value is not None}
        options |= with_cell_defaults(given, options)
        del options["cell"]
        values = {name: options.pop(name) for name in _SETTINGS & options.keys()}
        return function(settings=Settings.from_options(values), **options)

    return call


def settings_with(solver_keywords: type | None = None, weights: bool = True) -> Decorator:
    """The `setting_flags`. The command gets them together, as `settings`."""
    return stacked(setting_flags(solver_keywords, weights), _as_settings)


def _as_placement(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def call(**options: Any) -> Any:
        placement = Placement.taken_from(options)
        return function(placement=placement, **options)

    return call


def _with_ranges(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def call(ranges: bool | None, **options: Any) -> Any:
        return function(ranges=ranges is None, **options)

    return call


def check_plot_reactions(reactions: Sequence[str], plot: Plot | None) -> None:
    if reactions and not (plot and plot.kind == "densities"):
        remedy = "--plot-kind densities" if plot else "--plot FILE"
        raise UsageError(f"--reactions chooses the densities that --plot draws. Add {remedy}, or drop it.")


def chosen_reactions(texts: Sequence[str], *networks: "Network") -> list[str]:
    """The ids in --reactions, as the first network that has each spells it."""
    from metavol.analysis.screen.targets import split_ids

    chosen = []
    for name in (name for text in texts for name in split_ids(text, networks[0])):
        network = next((network for network in networks if network.find(name) is not None), networks[0])
        chosen.append(network.reactions[network.index(name)])
    if texts and not chosen:
        raise UsageError("--reactions is empty. Name at least one, or leave the option out.")
    return chosen


settings_options = settings_with(declarations.SolverKeywords)
# The command gets `placement`.
placement_options = stacked(flags_of(declarations.PlacementKeywords, "Long runs"), _as_placement)
# The command gets `map`.
map_option = flags_of(declarations.MapKeywords, "Output")
# The command gets `ranges`, which is true unless --no-ranges is given.
ranges_option = stacked(flags_of(declarations.RangeKeywords), _with_ranges)


def _or_stdin(ctx: click.Context, parameter: click.Parameter, given: Any) -> Any:
    if given or given == "" or ctx.resilient_parsing:
        return given
    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError(f"Name a model file, or pipe one in. Try: {ctx.command_path} example:e_coli_core")
    return "-" if parameter.nargs == 1 else ("-",)


model_argument = click.argument("model", required=False, type=INPUT_FILE, callback=_or_stdin)
models_argument = click.argument(
    "models", metavar="[MODEL]...", nargs=-1, type=INPUT_FILE, callback=_or_stdin
)
