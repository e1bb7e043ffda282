"""The keywords of the public functions: the command line's flags, with underscores for hyphens."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

if TYPE_CHECKING:
    import cobra
    import pandas as pd

File: TypeAlias = str | os.PathLike[str]
Id: TypeAlias = "str | cobra.Reaction | cobra.Gene | cobra.Metabolite"
Ids: TypeAlias = "Id | Iterable[Id]"
Table: TypeAlias = "File | pd.DataFrame | pd.Series | Mapping[Any, Any] | Iterable[Any]"


class ModelOptions(TypedDict, total=False):
    """Those that decide the flux space."""

    variable: str | None
    jobs: int | None
    # Conditions
    bound: str | Iterable[str]
    bounds: "Table | None"
    medium: "Table | None"
    delete: Ids
    min_growth: float | None
    constraint: str | Iterable[str]
    cap: float | None
    unit_bounds: bool
    irreversible: bool
    skip_unknown: bool
    # Preprocessing
    whole: bool
    loops: Literal["keep", "project"]
    keep_fractional: bool
    max_degree: int
    drop_metabolite: Ids
    keep_metabolite: Ids
    open_dead_ends: Literal["new", "all", "none"]
    flux_tolerance: float | None


class WeightedOptions(ModelOptions, total=False):
    """Those, and the weights."""

    mean_growth: float | None
    mean_flux: "str | Iterable[str] | Mapping[Any, float] | pd.Series"
    total_flux: float | None
    measurements: "Table | None"
    fit: Literal["means", "likelihood"]


class SampleOptions(WeightedOptions, total=False):
    """Those, and the chains'."""

    ess: int
    time_limit: float | None
    chains: int
    seed: int


class Options(SampleOptions, total=False):
    """Those of every measurement."""

    method: Literal["bp", "ep", "mc", "exact"]
    qmax: int
    grid: Literal["range", "lattice"]
    tol: float | None
    max_iter: int | None
    damping: float | None
    error: float
    cross_check: bool
    loop_correction: bool


class PlacedOptions(Options, total=False):
    """Those, and where a screen or a cohort runs."""

    scheduler: str | None
    scheduler_file: File | None
    checkpoint: File | None
    shard: str | None


class KnockoutOptions(PlacedOptions, total=False):
    """The further options of a knockout screen."""

    factor: float | Iterable[float]
    relative_to: Literal["range", "bounds", "mean"]
    reactions: "Ids | None"
    targets: "Table | Id | None"
    genes: bool
    pairs: bool
    growth: bool
