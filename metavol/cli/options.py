"""The model argument, and the options that make up Settings, where their defaults and checks live."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial, wraps
from typing import TYPE_CHECKING, Any

import click

from metavol import settings as known
from metavol.cli.command import INPUT_FILE, Decorator, Option, stacked
from metavol.cli.delivery import Plot
from metavol.errors import UsageError
from metavol.io.options.held_tables import hold_tables
from metavol.scan.placement import Placement
from metavol.settings import Settings

if TYPE_CHECKING:
    from metavol.network import Network

_GROUPS = (known.Conditions, known.Weights, known.Preprocessing, known.Solver)
_DEFAULTS = {item.name: item.default for group in _GROUPS for item in fields(group)}
_DEFAULTS |= {"variable": None, "jobs": None}


def _setting(section: str, name: str, metavar: str | None, text: str, kind: Any = str) -> Decorator:
    default = _DEFAULTS[name]
    option = partial(click.option, cls=Option, section=section)
    if default is True:
        flag = known.flag(f"no_{name}")
        return option(flag, name, is_flag=True, callback=lambda _, __, given: not given, help=text)
    if default is False:
        return option(known.flag(name), is_flag=True, help=text)
    if default == ():
        return option(known.flag(name), metavar=metavar, multiple=True, help=f"{text} Repeatable.")
    text += "" if default is None else f"  [default: {default}]"
    kind = click.Choice(kind, case_sensitive=False) if isinstance(kind, tuple) else kind
    return option(known.flag(name), metavar=metavar, type=kind, help=text)


def _section(heading: str, *rows: tuple[Any, ...]) -> dict[str, Decorator]:
    return {row[0]: _setting(heading, *row) for row in rows}


_CONDITIONS = _section(
    "Model and conditions",
    ("variable", "NAME", "Which model to take from a .mat file that holds several."),
    ("bound", "ID=LO:HI", "Set a reaction's bounds."),
    ("bounds", "FILE", "Set bounds from a table: CSV, TSV, JSON or xlsx.", INPUT_FILE),
    ("medium", "FILE", "Allow only the uptakes in this table.", INPUT_FILE),
    ("delete", "ID", "Shut a reaction, or delete a gene through the gene rules."),
    ("min_growth", "FRACTION", "Hold the objective to at least this share of its optimum.", float),
    ("constraint", "TEXT", 'Add a linear constraint, such as "PFK - 2 PYK <= 0".'),
    ("cap", "X", "Clip every bound to ±X.", float),
    ("unit_bounds", None, "Set every non-zero bound to ±1."),
    ("irreversible", None, "Raise negative lower bounds to 0."),
    ("skip_unknown", None, "Pass over the rows of tables whose ids the model lacks."),
)
_WEIGHTS = _section(
    "Weights",
    ("mean_growth", "FRACTION", "Give the objective a mean of this share of its optimum.", float),
    ("mean_flux", "ID=VALUE", "Give a flux this mean."),
    ("total_flux", "X", "Give the sum of all |flux| a mean of X times the least possible.", float),
    ("measurements", "FILE", "Weigh by measured fluxes: a table of reaction, mean and sd.", INPUT_FILE),
    ("fit", None, "Bring the means to the measurements, or weigh by their plain likelihood.", known.FITS),
)
_PREPROCESSING = _section(
    "Preprocessing",
    ("whole", None, "Measure the model as it is: drop no reaction and no balance."),
    ("loops", None, "Keep internal loops in the flux space, or project them out.", known.LOOP_RULES),
    ("keep_fractional", None, "Keep reactions with non-integer coefficients, such as biomass."),
    ("max_degree", "N", "Drop the balance of metabolites in more than N reactions; 0 for none.", int),
    ("drop_metabolite", "GLOB", "Drop the balance of these metabolites."),
    ("keep_metabolite", "GLOB", "Keep the balance of these metabolites."),
    ("open_dead_ends", None, "Which dead ends lose their balance.", known.DEAD_END_RULES),
    (
        "flux_tolerance",
        "X",
        "Hold fluxes with a narrower range fixed. Without it, only constant ones are.",
        float,
    ),
)
_SOLVER = _section(
    "Method",
    (
        "method",
        None,
        "Belief propagation, expectation propagation, Monte Carlo (gives an error bar), or exact (up to "
        "dimension 8).",
        known.METHODS,
    ),
    ("qmax", "N", "bp: levels of the flux grid.", int),
    ("grid", None, "bp: a grid over each flux's range, or the integer lattice.", known.GRIDS),
    ("loop_correction", None, "bp: plain belief propagation, as in the paper."),
    ("cross_check", None, "bp: do not check the entropy and each row against ep's."),
    ("tol", "X", "bp, ep: converged when a sweep changes less than this.", float),
    ("max_iter", "N", "bp, ep: give up after N sweeps.", int),
    ("damping", "X", "bp, ep: the share of the old value that an update keeps.", float),
    ("error", "NATS", "mc: the standard error to reach.", float),
    ("ess", "N", "mc: the least effective sample size to reach.", int),
    ("time_limit", "SECONDS", "mc: stop then, with the error reached so far.", float),
    ("chains", "N", "mc: independent chains.", int),
    ("seed", "N", "The same seed gives the same result.", int),
)
_JOBS = _setting("Options", "jobs", "N", "Cores to use.  [default: all that are allowed]", int)


def _as_settings(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def call(**options: Any) -> Any:
        options = hold_tables(
            options, [options.get("model"), options.get("other"), *options.get("models", ())]
        )
        given = {name: options.pop(name) for name in _DEFAULTS if name in options}
        # A switch that is at its default was not given.
        given = {
            name: value
            for name, value in given.items()
            if not (isinstance(value, bool) and value is _DEFAULTS[name])
        }
        return function(settings=Settings.from_options(given), **options)

    return call


def settings_with(*solver_options: str, weights: bool = True) -> Decorator:
    """The model's options, --jobs and the named fields of Solver. The command gets `settings`."""
    solver = (_SOLVER[name] for name in solver_options)
    model = _CONDITIONS | (_WEIGHTS if weights else {}) | _PREPROCESSING
    return stacked(_JOBS, *solver, *model.values(), _as_settings)


def _as_placement(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def call(**options: Any) -> Any:
        placement = Placement.taken_from(options)
        return function(placement=placement, **options)

    return call


def check_drawn(reactions: Sequence[str], plot: Plot | None) -> None:
    if reactions and not (plot and plot.kind == "densities"):
        raise UsageError("--reactions chooses the densities that --plot draws. Add --plot FILE, or drop it.")


def chosen_reactions(texts: Sequence[str], *networks: "Network") -> list[str]:
    """The ids in --reactions, as the first network that has each spells it."""
    from metavol.analysis.screen.targets import split_ids

    chosen = []
    for name in (name for text in texts for name in split_ids(text, networks[0])):
        network = next((own for own in networks if own.find(name) is not None), networks[0])
        chosen.append(network.reactions[network.index(name)])
    if texts and not chosen:
        raise UsageError("--reactions is empty. Name at least one, or leave the option out.")
    return chosen


settings_options = settings_with(*_SOLVER)
# The same flags, as they were given.
every_setting = stacked(_JOBS, *(_SOLVER | _CONDITIONS | _WEIGHTS | _PREPROCESSING).values())
_long_option = partial(click.option, cls=Option, section="Long runs")
# The command gets `placement`.
placement_options = stacked(
    _long_option("--checkpoint", metavar="DIR", help="Keep finished work here. The same command resumes it."),
    _long_option("--shard", metavar="K/N", help="Do only share K of N, for `metavol merge` to join."),
    _long_option("--scheduler", metavar="ADDRESS", help="Run on the workers of this dask scheduler."),
    _long_option(
        "--scheduler-file",
        type=INPUT_FILE,
        metavar="FILE",
        help="The same, from the file that a scheduler wrote.",
    ),
    _as_placement,
)
ranges_option = click.option(
    "--no-ranges",
    "ranges",
    is_flag=True,
    callback=lambda _, __, given: not given,
    help="Leave min and max empty for free fluxes, which saves their linear programs.",
)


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
