"""The options of a run, as frozen values that check themselves."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from metavol.errors import LimitError, UsageError

METHODS = ("bp", "ep", "mc", "exact")
# Those that know how the fluxes vary together.
DRAWING_METHODS = ("ep", "mc")
GRIDS = ("range", "lattice")
DEAD_END_RULES = ("new", "all", "none")
LOOP_RULES = ("keep", "project")
FITS = ("means", "likelihood")
MAX_QMAX = 65_536

Table = str | os.PathLike[str] | Mapping[str, tuple[float, float]]


class Layers(tuple[Table, ...]):
    """Tables that apply one after the other."""


def flag(name: str) -> str:
    """The command line's spelling of an option."""
    return "--" + name.replace("_", "-")


def check_number(name: str, value: Any, low: float, high: float = math.inf, *, whole: bool = False) -> None:
    """Refuse a value that is not a finite number in [low, high]. None stands for the default."""
    if value is None:
        return
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and value != math.inf):
        span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise UsageError(f"{flag(name)} must be a {'whole ' * whole}number {span}, not {value!r}.")


def check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    """Refuse a value that is not among the choices."""
    if value not in choices:
        raise UsageError(f"{flag(name)} must be one of {', '.join(choices)}, not {value!r}.")


@dataclass(frozen=True)
class Conditions:
    """The experiment: changes to bounds and further rows, made before any preprocessing."""

    # Texts of the form ID=LO:HI.
    bound: tuple[str, ...] = ()
    # A table's path, or what the table would say. A comparison's second side may have several.
    bounds: Table | Layers | None = None
    medium: str | os.PathLike[str] | Mapping[str, float] | None = None
    min_growth: float | None = None
    constraint: tuple[str, ...] = ()
    cap: float | None = None
    unit_bounds: bool = False
    irreversible: bool = False
    # Reactions and genes.
    delete: tuple[str, ...] = ()
    # For every table of the run, measurements and targets too.
    skip_unknown: bool = False

    def __post_init__(self) -> None:
        check_number("min_growth", self.min_growth, 0, 1)
        check_number("cap", self.cap, 1e-12)


@dataclass(frozen=True)
class Weights:
    """What takes the place of the uniform density on the flux space."""

    mean_growth: float | None = None
    # Texts of the form ID=VALUE.
    mean_flux: tuple[str, ...] = ()
    total_flux: float | None = None
    # A table's path, or a mapping of ids to (mean, sd).
    measurements: Table | None = None
    fit: str = "means"

    def __post_init__(self) -> None:
        check_choice("fit", self.fit, FITS)
        check_number("mean_growth", self.mean_growth, 0, 1)
        check_number("total_flux", self.total_flux, 1)
        if self.mean_growth in (0, 1):
            raise UsageError(
                "--mean-growth must lie strictly between 0 and 1. For the optimum, use --min-growth 1."
            )
        if self.total_flux == 1:
            raise UsageError(
                "--total-flux must be above 1: only the parsimonious optimum has the least total flux."
            )

    @property
    def given(self) -> list[str]:
        """The flags that set a weight. --fit only says how one is used."""
        return [
            flag(name)
            for name, value in vars(self).items()
            if name != "fit" and value is not None and not (isinstance(value, tuple) and not value)
        ]


@dataclass(frozen=True)
class Preprocessing:
    """Which simplifications are made."""

    whole: bool = False
    keep_fractional: bool = False
    max_degree: int = 40
    drop_metabolite: tuple[str, ...] = ()
    keep_metabolite: tuple[str, ...] = ()
    open_dead_ends: str = "new"
    flux_tolerance: float | None = None
    loops: str = "keep"

    def __post_init__(self) -> None:
        check_number("max_degree", self.max_degree, 0, whole=True)
        check_choice("open_dead_ends", self.open_dead_ends, DEAD_END_RULES)
        check_choice("loops", self.loops, LOOP_RULES)
        check_number("flux_tolerance", self.flux_tolerance, 1e-300)
        if self.whole and (self.drop_metabolite or self.open_dead_ends == "all"):
            raise UsageError(
                "--whole keeps every balance, so it cannot go with --drop-metabolite or --open-dead-ends "
                "all. To drop only what you name, use --keep-fractional --max-degree 0 in place of --whole."
            )


@dataclass(frozen=True)
class Solver:
    """How the flux space is measured. None leaves a value to the method."""

    method: str = "bp"
    qmax: int = 256
    grid: str = "range"
    tol: float | None = None
    max_iter: int | None = None
    damping: float | None = None
    error: float = 0.1
    ess: int = 1000
    time_limit: float | None = None
    chains: int = 16
    seed: int = 0
    cross_check: bool = True
    loop_correction: bool = True

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("grid", self.grid, GRIDS)
        check_number("qmax", self.qmax, 1 if self.grid == "lattice" else 4, whole=True)
        check_number("tol", self.tol, 1e-14, 1)
        check_number("max_iter", self.max_iter, 1, whole=True)
        check_number("damping", self.damping, 0, 0.99)
        check_number("error", self.error, 1e-6)
        check_number("ess", self.ess, 1, whole=True)
        check_number("time_limit", self.time_limit, 1e-3)
        check_number("chains", self.chains, 8, 4096, whole=True)
        check_number("seed", self.seed, 0, whole=True)
        if self.qmax > MAX_QMAX:
            raise LimitError(f"--qmax {self.qmax} is past the limit of {MAX_QMAX}. 256 to 1024 is plenty.")
        if self.grid == "lattice" and self.method != "bp":
            raise UsageError(f"--grid lattice belongs to --method bp. Leave it out with {self.method}.")


@dataclass(frozen=True)
class Settings:
    """Everything that a run is told, but for the model. `jobs` never changes a result."""

    conditions: Conditions = field(default_factory=Conditions)
    preprocessing: Preprocessing = field(default_factory=Preprocessing)
    solver: Solver = field(default_factory=Solver)
    weights: Weights = field(default_factory=Weights)
    # Which model to take from a file that holds several.
    variable: str | None = None
    jobs: int | None = None
    # The options that were given, even if at their defaults.
    explicit: frozenset[str] = field(default=frozenset(), compare=False)
    # Follow the definitions of release 0.2.0, to go on with work that it stored.
    legacy: bool = False

    def __post_init__(self) -> None:
        check_number("jobs", self.jobs, 1, whole=True)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> "Settings":
        """Sort flat options, named as the fields are, into their groups. None means the default."""
        left = dict(options)

        def take(group: type) -> Any:
            given = {}
            for item in fields(group):
                value = left.pop(item.name, None)
                if item.name == "mean_flux" and hasattr(value, "items"):
                    value = [f"{name}={flux}" for name, flux in value.items()]
                if value is not None and isinstance(item.default, tuple):
                    value = (value,) if isinstance(value, str) else tuple(value)
                if value is not None:
                    given[item.name] = value
            return group(**given)

        groups = take(Conditions), take(Preprocessing), take(Solver), take(Weights)
        explicit = frozenset(name for name, value in options.items() if value is not None)
        settings = cls(*groups, left.pop("variable", None), left.pop("jobs", None), explicit)
        if left:
            raise UsageError(f"Unknown option {next(iter(left))!r}. `metavol entropy --help` lists them.")
        return settings
