"""The options of a run, in groups of frozen values. `options/declarations.py` says what each one is."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from metavol.errors import LimitError, UsageError
from metavol.options import declarations
from metavol.options.cell import SET_BY_CELL
from metavol.options.group import OptionGroup
from metavol.options.option import check_number, declared_in

# The methods that know how the fluxes vary together.
SAMPLING_METHODS = ("ep", "mc")
MAX_QMAX = 65_536
# A grid over a flux's range needs a few levels, where the lattice may have the integers alone.
_LEAST_LEVELS = 4
# --total-flux, where reactions have costs and it is not given.
_TOTAL_FLUX_WITH_COSTS = 1.2
EXPRESSION_OPTIONS = tuple(declared_in(declarations.ExpressionKeywords))
COST_OPTIONS = tuple(declared_in(declarations.CostKeywords))


class Layers(tuple[Any, ...]):
    """Tables of bounds that apply one after the other, as a comparison's second side may have."""


class Conditions(OptionGroup, keywords=declarations.ConditionKeywords):
    """The experiment: changes to bounds and further rows, made before any preprocessing."""

    def check_together(self) -> None:
        if not isinstance(self.objective, str | None):
            raise UsageError('--objective is one reaction, or a sum as text, such as "ATPM + 0.1 EX_ac_e".')


class Weights(OptionGroup, keywords=declarations.WeightAndFitKeywords):
    """What takes the place of the uniform density on the flux space."""

    def __init__(self, **values: Any) -> None:
        has_costs = values.get("expression") is not None or values.get("costs") is not None
        if has_costs and values.get("total_flux") is None:
            values["total_flux"] = _TOTAL_FLUX_WITH_COSTS
        super().__init__(**values)

    @property
    def has_flux_cost(self) -> bool:
        """Whether flux has a cost: under --total-flux, which --expression and --costs imply."""
        return self.total_flux is not None

    @property
    def has_costs(self) -> bool:
        """Whether each reaction has a cost of its own."""
        return self.expression is not None or self.costs is not None

    def without(self, *names: str) -> "Weights":
        """A copy with these options at their defaults."""
        return self.changed(**{name: self.declared[name].default for name in names})

    @property
    def given(self) -> dict[str, Any]:
        """The values of the options that add terms to a weight. The others only say how those are used."""
        values = {name: getattr(self, name) for name in declared_in(declarations.WeightKeywords)}
        return {name: value for name, value in values.items() if value != self.declared[name].default}


class Preprocessing(OptionGroup, keywords=declarations.PreprocessingKeywords):
    """Which simplifications are made."""

    def check_together(self) -> None:
        if self.whole and (self.drop_metabolite or self.open_dead_ends == "all"):
            raise UsageError(
                "--whole keeps every balance, as does --cell, so it cannot go with --drop-metabolite or "
                "--open-dead-ends all. "
                "To drop only what you name, use --keep-fractional --max-degree 0 in place of --whole."
            )


class Solver(OptionGroup, keywords=declarations.SolverKeywords):
    """How the flux space is measured. None leaves a value to the method."""

    def check_together(self) -> None:
        if self.grid != "lattice":
            check_number("qmax", self.qmax, _LEAST_LEVELS, whole=True)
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
    # Those of them that --cell gave.
    set_by_cell: frozenset[str] = frozenset()
    # Follow the definitions of release 0.2.0, to go on with work that it stored.
    legacy: bool = False

    def __post_init__(self) -> None:
        declared_in(declarations.CoreKeywords)["jobs"].check(self.jobs)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> "Settings":
        """Sort flat options into their groups. None means the default."""
        remaining = dict(options)
        settings = cls(
            conditions=Conditions.taken_from(remaining),
            preprocessing=Preprocessing.taken_from(remaining),
            solver=Solver.taken_from(remaining),
            weights=Weights.taken_from(remaining),
            variable=remaining.pop("variable", None),
            jobs=remaining.pop("jobs", None),
            set_by_cell=remaining.pop(SET_BY_CELL, frozenset()),
            explicit=frozenset(name for name, value in options.items() if value is not None),
        )
        if remaining:
            raise UsageError(
                f"Unknown option {next(iter(remaining))!r}. `metavol entropy --help` lists them."
            )
        return settings
