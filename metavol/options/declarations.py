"""Each option's keyword, type, default, range and help. Its flag is the keyword with hyphens.

They are TypedDicts so that a type checker knows the keywords of the public functions. The order is that of
`provenance` and of --help.
"""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, TypedDict

from metavol.options.option import Option, declared_in

if TYPE_CHECKING:
    import cobra
    import pandas as pd

File: TypeAlias = str | os.PathLike[str]
Texts: TypeAlias = str | Iterable[str]
Id: TypeAlias = "str | cobra.Reaction | cobra.Gene | cobra.Metabolite"
Ids: TypeAlias = "Id | Iterable[Id]"
Table: TypeAlias = "File | pd.DataFrame | pd.Series | Mapping[Any, Any] | Iterable[Any] | None"


def _repeatable(help: str, metavar: str, **more: Any) -> Option:
    return Option(help, metavar, default=(), is_repeatable=True, **more)


def _table(help: str) -> Option:
    return Option(help, "FILE", is_table=True)


def _switch(help: str) -> Option:
    return Option(help, default=False)


class FileKeywords(TypedDict, total=False):
    variable: Annotated[
        str | None, Option("Which model to take from a .mat file that holds several.", "NAME")
    ]


class CoreKeywords(TypedDict, total=False):
    jobs: Annotated[int | None, Option("Cores to use.  [default: all that are allowed]", "N", least=1)]


class CellKeywords(TypedDict, total=False):
    cell: Annotated[
        bool,
        _switch(
            "A living cell: --whole --loops project --total-flux 1.2 --mean-growth 0.9 --method ep "
            "--relative-to mean. Any option that you give wins."
        ),
    ]


class ConditionKeywords(TypedDict, total=False):
    bound: Annotated[Texts, _repeatable("Set a reaction's bounds.", "ID=LO:HI")]
    bounds: Annotated[Table, _table("Set bounds from a table: CSV, TSV, JSON or xlsx.")]
    medium: Annotated[Table, _table("Allow only the uptakes in this table.")]
    min_growth: Annotated[
        float | None,
        Option("Hold the objective to at least this share of its optimum.", "FRACTION", least=0, most=1),
    ]
    constraint: Annotated[Texts, _repeatable('Add a linear constraint, such as "PFK - 2 PYK <= 0".', "TEXT")]
    cap: Annotated[float | None, Option("Clip every bound to ±X.", "X", least=1e-12)]
    unit_bounds: Annotated[bool, _switch("Set every non-zero bound to ±1.")]
    irreversible: Annotated[bool, _switch("Raise negative lower bounds to 0.")]
    delete: Annotated[
        Ids,
        _repeatable(
            "Shut a reaction, or delete a gene through the gene rules.", "ID", id_kinds=("reaction", "gene")
        ),
    ]
    skip_unknown: Annotated[bool, _switch("Pass over the rows of tables whose ids the model lacks.")]
    objective: Annotated[
        "Id | None",
        Option(
            "Maximise this reaction or sum in place of the file's objective.",
            "EXPRESSION",
            id_kinds=("reaction",),
        ),
    ]


_GROWTH_AT_AN_END = "--mean-growth must lie strictly between 0 and 1. For the optimum, use --min-growth 1."
_LEAST_TOTAL_FLUX = "--total-flux must be above 1: only the parsimonious optimum has the least total flux."


class WeightKeywords(TypedDict, total=False):
    """Each of these has a file of its name in `weights/kinds`."""

    mean_growth: Annotated[
        float | Literal["none"] | None,
        Option(
            "Give the objective a mean of this share of its optimum. For no growth under --cell: none.",
            "FRACTION",
            least=0,
            most=1,
            refused={0: _GROWTH_AT_AN_END, 1: _GROWTH_AT_AN_END},
            takes_none=True,
        ),
    ]
    mean_flux: Annotated[
        "Texts | Mapping[Any, float] | pd.Series",
        _repeatable("Give a flux this mean.", "ID=VALUE", is_assignment=True),
    ]
    total_flux: Annotated[
        float | None,
        Option(
            "Give the sum of all |flux| a mean of X times the least possible.",
            "X",
            least=1,
            refused={1: _LEAST_TOTAL_FLUX},
        ),
    ]
    measurements: Annotated[Table, _table("Weigh by measured fluxes: a table of reaction, mean and sd.")]


class ExpressionKeywords(TypedDict, total=False):
    expression: Annotated[
        Table, _table("Make flux cheap where its genes are expressed: a row a gene, and a column a profile.")
    ]
    expression_scale: Annotated[
        Literal["linear", "log2", "ln", "log10"],
        Option("The scale of the values in --expression.", default="linear"),
    ]
    profile: Annotated[Texts, _repeatable("Use only these columns of --expression. Takes * and ?.", "NAME")]
    absent_below: Annotated[
        float | None, Option("A gene measured under X, in the table's units, is absent.", "X")
    ]


class CostKeywords(ExpressionKeywords, total=False):
    """These give each reaction its cost in the sum of --total-flux."""

    costs: Annotated[Table, _table("Give each reaction's flux a cost: a table of reaction and cost.")]


class WeightAndFitKeywords(WeightKeywords, CostKeywords, total=False):
    fit: Annotated[
        Literal["means", "likelihood"],
        Option("Bring the means to the measurements, or weigh by their plain likelihood.", default="means"),
    ]


class PreprocessingKeywords(TypedDict, total=False):
    whole: Annotated[bool, _switch("Measure the model as it is: drop no reaction and no balance.")]
    keep_fractional: Annotated[
        bool, _switch("Keep reactions with non-integer coefficients, such as biomass.")
    ]
    max_degree: Annotated[
        int, Option("Drop the balance of metabolites in more than N reactions; 0 for none.", "N", 40, least=0)
    ]
    drop_metabolite: Annotated[
        Ids, _repeatable("Drop the balance of these metabolites.", "GLOB", id_kinds=("metabolite",))
    ]
    keep_metabolite: Annotated[
        Ids, _repeatable("Keep the balance of these metabolites.", "GLOB", id_kinds=("metabolite",))
    ]
    open_dead_ends: Annotated[
        Literal["new", "all", "none"], Option("Which dead ends lose their balance.", default="new")
    ]
    flux_tolerance: Annotated[
        float | None,
        Option(
            "Hold fluxes with a narrower range fixed. Without it, only constant ones are.", "X", least=1e-300
        ),
    ]
    loops: Annotated[
        Literal["keep", "project"],
        Option("Keep internal loops in the flux space, or project them out.", default="keep"),
    ]


class MethodKeywords(TypedDict, total=False):
    method: Annotated[
        Literal["bp", "ep", "mc", "exact"],
        Option(
            "Belief propagation, expectation propagation, Monte Carlo (gives an error bar), or exact (up to "
            "dimension 8).",
            default="bp",
        ),
    ]
    qmax: Annotated[int, Option("bp: levels of the flux grid.", "N", 256, least=1)]
    grid: Annotated[
        Literal["range", "lattice"],
        Option("bp: a grid over each flux's range, or the integer lattice.", default="range"),
    ]
    tol: Annotated[
        float | None,
        Option("bp, ep: converged when a sweep changes less than this.", "X", least=1e-14, most=1),
    ]
    max_iter: Annotated[int | None, Option("bp, ep: give up after N sweeps.", "N", least=1)]
    damping: Annotated[
        float | None,
        Option("bp, ep: the share of the old value that an update keeps.", "X", least=0, most=0.99),
    ]
    error: Annotated[float, Option("mc: the standard error to reach.", "NATS", 0.1, least=1e-6)]


class ChainKeywords(TypedDict, total=False):
    ess: Annotated[int, Option("mc: the least effective sample size to reach.", "N", 1000, least=1)]
    time_limit: Annotated[
        float | None, Option("mc: stop each solve then, once its pilot run is over.", "SECONDS", least=1e-3)
    ]
    chains: Annotated[int, Option("mc: independent chains.", "N", 16, least=8, most=4096)]
    seed: Annotated[int, Option("The same seed gives the same result.", "N", 0, least=0)]


class SolverKeywords(MethodKeywords, ChainKeywords, total=False):
    cross_check: Annotated[
        bool, Option("bp: do not check the entropy and each row against ep's.", default=True)
    ]
    loop_correction: Annotated[bool, Option("bp: plain belief propagation, as in the paper.", default=True)]


class RangeKeywords(TypedDict, total=False):
    ranges: Annotated[
        bool,
        Option("Leave min and max empty for free fluxes, which saves their linear programs.", default=True),
    ]


class RowKeywords(TypedDict, total=False):
    by: Annotated[
        Literal["reaction", "subsystem", "metabolite"], Option("What a row is.", default="reaction")
    ]


class MapKeywords(TypedDict, total=False):
    map: Annotated[
        File | None, Option("Draw the result on this Escher map, or on example:e_coli_core.", "FILE")
    ]


class PlacementKeywords(TypedDict, total=False):
    checkpoint: Annotated[File | None, Option("Keep finished work here. The same command resumes it.", "DIR")]
    shard: Annotated[str | None, Option("Do only share K of N, for `metavol merge` to join.", "K/N")]
    scheduler: Annotated[str | None, Option("Run on the workers of this dask scheduler.", "ADDRESS")]
    scheduler_file: Annotated[File | None, Option("The same, from the file that a scheduler wrote.", "FILE")]


class ScreenKeywords(TypedDict, total=False):
    factor: Annotated[
        float | Iterable[float],
        Option(
            "The share of its range that a flux keeps; 0 shuts it. Several give a dose-response.",
            "F,F",
            default=(0.25,),
            least=0,
            most=1,
            is_repeatable=True,
        ),
    ]
    relative_to: Annotated[
        Literal["range", "bounds", "mean"],
        Option("Scale the attainable range, the bounds, or the mean flux.", default="range"),
    ]
    reactions: Annotated[
        "Ids | None",
        Option(
            "Only these reactions, and not every free one.",
            "ID,ID",
            is_repeatable=True,
            id_kinds=("reaction",),
        ),
    ]
    targets: Annotated["Table | Id", _table("Only the reactions, genes or pairs in this table.")]
    genes: Annotated[bool, _switch("Knock out genes, through the model's gene rules.")]
    pairs: Annotated[bool, _switch("Knock out two targets at a time, and give their epistasis.")]
    growth: Annotated[bool, _switch("Also give each mutant's FBA growth, as a ratio.")]


class ComparisonKeywords(TypedDict, total=False):
    versus: Annotated[
        Mapping[str, Any] | None, Option("Conditions and weights for side B alone.", '"OPTIONS"', default={})
    ]
    threshold: Annotated[
        float,
        Option(
            "A flux has changed if p_greater or its complement reaches this.",
            "P",
            default=0.9,
            least=0.5,
            most=1,
            refused={0.5: "--threshold must be above 0.5, which every flux reaches."},
        ),
    ]
    by: Annotated[
        Literal["reaction", "subsystem", "metabolite"], Option("What a row is.", default="reaction")
    ]
    entropy: Annotated[bool, Option("mc: measure no volumes, which take most of the time.", default=True)]


EVERY_OPTION = {
    name: option
    for keywords in (
        FileKeywords,
        CoreKeywords,
        CellKeywords,
        ConditionKeywords,
        WeightAndFitKeywords,
        PreprocessingKeywords,
        SolverKeywords,
        RangeKeywords,
        RowKeywords,
        MapKeywords,
        PlacementKeywords,
        ScreenKeywords,
        ComparisonKeywords,
    )
    for name, option in declared_in(keywords).items()
}
