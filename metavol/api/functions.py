"""The public functions. Their options are the command line's flags, with underscores for hyphens."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Unpack, overload

from metavol.analysis import inspection, sampling
from metavol.analysis.cohort.job import CohortJob
from metavol.analysis.cohort.packed_rows import PackedRows
from metavol.analysis.cohort.profiles import open_cohort_or_model
from metavol.analysis.cohort.run import Cohort
from metavol.analysis.compare.comparison import CompareOptions, comparison_of
from metavol.analysis.compare.result import CompareResult
from metavol.analysis.compare.sides import open_sides
from metavol.analysis.entropy import entropy_of
from metavol.analysis.inspection import InspectResult
from metavol.analysis.marginals import marginals_of
from metavol.analysis.opening import LoadedModel, load_model, open_model, workers_for
from metavol.analysis.prepared_options import settings_for_checkpoint
from metavol.analysis.results import CohortResult, EntropyResult, Failure, KnockoutsResult, MarginalsResult
from metavol.analysis.sampling import SampleResult
from metavol.analysis.screen.knockouts import knockouts_of
from metavol.analysis.screen.options import split_screen_options
from metavol.analysis.totals.adding import with_totals
from metavol.api import keywords
from metavol.api.keywords import document_options
from metavol.api.monitor import open_monitor
from metavol.api.prepared import PreparedModel
from metavol.errors import UsageError
from metavol.io.maps.escher import EscherMap, read_map
from metavol.io.options.keywords import plain_keywords
from metavol.network import Network
from metavol.options.cell import with_cell_defaults
from metavol.options.declarations import EVERY_OPTION, File
from metavol.options.option import check_choice
from metavol.runtime.monitor import Monitor
from metavol.scan.placement import Placement
from metavol.settings import Settings

if TYPE_CHECKING:
    import cobra

Model: TypeAlias = "File | PreparedModel | cobra.Model"
Models: TypeAlias = "list[Any] | tuple[Any, ...]"


def _unwrap(model: Any) -> Any:
    """A model as the analyses take it: they know `Prepared`, and not its public cover."""
    return model._prepared if isinstance(model, PreparedModel) else model


def _check_options(function: str, options: Mapping[str, Any], allowed: type) -> dict[str, Any]:
    """Refuse an option that this function does not know, and return them as plain data, `cell` spelt out."""
    if unknown := [name for name in options if name not in allowed.__annotations__]:
        raise UsageError(f"Unknown option {unknown[0]!r}. `metavol {function} --help` lists them.")
    return with_cell_defaults(plain_keywords(options), allowed.__annotations__)


def _take_map(options: dict[str, Any]) -> EscherMap | None:
    path = options.pop("map", None)
    return None if path is None else read_map(path)


def _check_map(escher_map: EscherMap | None, monitor: Monitor, networks: Sequence[Network]) -> None:
    """Refuse another model's map before the long work, and say how much of it the model has."""
    if escher_map:
        from metavol.output.maps.matching import match_and_announce

        match_and_announce(escher_map, networks, monitor)


def _open(
    command: str,
    model: Any,
    options: dict[str, Any],
    monitor: Monitor,
    ranges: bool = True,
    by: str = "reaction",
) -> tuple[CohortJob, Cohort | LoadedModel]:
    """The job, and the cohort or the single model to do it on."""
    placement, is_list = Placement.taken_from(options), isinstance(model, list | tuple)
    if placement.is_set and not is_list and options.get("expression") is None:
        raise UsageError(
            "A checkpoint, a shard or a scheduler is for a list of models. Put the model in one."
        )
    job = CohortJob(command, Settings.from_options(options), ranges, rows_by=by)
    models = [_unwrap(each) for each in (model if is_list else [model])]
    if not models:
        raise UsageError("The list of models is empty. Give at least one.")
    return job, open_cohort_or_model(models, job, placement, monitor, is_list or placement.is_set)


def _run_cohort(cohort: Cohort, monitor: Monitor) -> CohortResult:
    cohort.start(monitor)
    entries = []
    known_labels: dict[Any, Any] = {}
    for entry in cohort.results(monitor):
        if cohort.by == "profile" and isinstance(entry, MarginalsResult):
            entry = replace(entry, marginals=PackedRows(entry.marginals, known_labels))
        entries.append(entry)
    failures = tuple(entry for entry in entries if isinstance(entry, Failure))
    for failure in failures:
        monitor.notice(f"{getattr(failure, cohort.by)} gave no result: {failure.error}")
    results = tuple(entry for entry in entries if isinstance(entry, EntropyResult))
    return CohortResult(results, failures, cohort.by)


@overload
def entropy(model: Models, **options: Unpack[keywords.CohortEntropyOptions]) -> CohortResult: ...
@overload
def entropy(model: Model, **options: Unpack[keywords.EntropyOptions]) -> EntropyResult: ...
@document_options(keywords.CohortEntropyOptions)
def entropy(model: Any, **options: Any) -> EntropyResult | CohortResult:
    """The log-volume of a model's flux space, in nats, with its dimension.

    `model` is a path, "example:NAME", what `prepare` gave, or a cobra.Model, which is never changed. Bad
    input raises a MetavolError. A run that does not converge returns its result with `converged` false.
    A list of models, or an `expression` with several profiles, gives a CohortResult, in which one that
    fails ends nothing.
    """
    options = _check_options("entropy", options, keywords.CohortEntropyOptions)
    with open_monitor() as monitor:
        job, opened = _open("entropy", model, options, monitor)
        if isinstance(opened, Cohort):
            return _run_cohort(opened, monitor)
        return entropy_of(opened.prepare(monitor, job.needs_ranges), job.settings, monitor)


@overload
def marginals(model: Models, **options: Unpack[keywords.CohortMarginalsOptions]) -> CohortResult: ...
@overload
def marginals(
    model: Model, *, correlations: bool = False, **options: Unpack[keywords.MarginalsOptions]
) -> MarginalsResult: ...
@document_options(keywords.CohortMarginalsOptions)
def marginals(model: Any, *, correlations: bool = False, **options: Any) -> MarginalsResult | CohortResult:
    """The distribution of each reaction's flux over the flux space. See `entropy` for `model`.

    With method "ep" or "mc", `correlations` adds the correlations between the free reactions.
    Without `ranges`, a free flux has no `min` and `max`, and those two methods save the time to find them.
    `by` adds the totals of subsystems or metabolites, and `map` is for the result's `plot`.
    """
    options = _check_options("marginals", options, keywords.CohortMarginalsOptions)
    ranges, by = options.pop("ranges", True), options.pop("by", None) or "reaction"
    EVERY_OPTION["by"].check(by)
    escher_map = _take_map(options)
    with open_monitor() as monitor:
        job, opened = _open("marginals", model, options, monitor, ranges, by)
        if not isinstance(opened, Cohort):
            _check_map(escher_map, monitor, [opened.network])
            prepared = opened.prepare(monitor, job.needs_ranges)
            result = marginals_of(prepared, job.settings, monitor, correlations, ranges)
            return replace(with_totals(result, by, monitor), _map=escher_map)
        if correlations or escher_map:
            raise UsageError(
                f"{'Correlations' if correlations else 'Maps'} are for one {opened.by} at a time. Leave them "
                f"out, or give one {opened.by}."
            )
        return _run_cohort(opened, monitor)


@document_options(keywords.KnockoutsOptions)
def knockouts(model: Model, **options: Unpack[keywords.KnockoutsOptions]) -> KnockoutsResult:
    """The log of the share of the flux space that each knockout leaves. See `entropy` for `model`.

    The targets are the free reactions, unless `reactions`, `targets`, `genes` or `pairs` say otherwise.
    Each row has a status of its own, so a mutant that is infeasible or does not converge ends nothing.
    """
    values = _check_options("knockouts", options, keywords.KnockoutsOptions)
    escher_map = _take_map(values)
    screen_options, placement, common = split_screen_options(values)
    settings = settings_for_checkpoint(Settings.from_options(common), placement.checkpoint)
    with open_monitor() as monitor:
        loaded = load_model(_unwrap(model), settings, monitor)
        _check_map(escher_map, monitor, [loaded.network])
        prepared = loaded.prepare(monitor)
        wild_type, result = knockouts_of(prepared, settings, screen_options, placement, monitor)
        return replace(result, _wild_type=replace(wild_type, _map=escher_map))


@document_options(keywords.SampleOptions)
def sample(
    model: Model,
    n: int = 1000,
    *,
    samples: int | None = None,
    method: Literal["mc"] = "mc",
    **options: Unpack[keywords.SampleOptions],
) -> SampleResult:
    """`n` flux vectors, drawn uniformly or under the weights. See `entropy` for `model`.

    `samples` is the flag's name for `n`. Only with `whole` are they steady states of the model.
    """
    check_choice("method", method, ["mc"])
    settings = Settings.from_options(_check_options("sample", options, keywords.SampleOptions))
    with open_monitor() as monitor:
        prepared = open_model(_unwrap(model), settings, monitor)
        count = n if samples is None else samples
        return sampling.sample(prepared, settings, count, monitor).to_result()


@document_options(keywords.InspectOptions)
def inspect(model: Model, **options: Unpack[keywords.InspectOptions]) -> InspectResult:
    """What preprocessing removes and why, the loops, and each flux's range. See `entropy` for `model`."""
    values = _check_options("inspect", options, keywords.InspectOptions)
    ranges = values.pop("ranges", True)
    settings = Settings.from_options(values)
    with open_monitor() as monitor:
        prepared = open_model(_unwrap(model), settings, monitor)
        return inspection.inspect(prepared, settings, monitor, ranges)


@document_options(keywords.PrepareOptions)
def prepare(model: Model, **options: Unpack[keywords.PrepareOptions]) -> PreparedModel:
    """Apply the conditions, the preprocessing and any weights once, for many later calls."""
    settings = Settings.from_options(_check_options("prepare", options, keywords.PrepareOptions))
    with open_monitor() as monitor:
        prepared = open_model(_unwrap(model), settings, monitor)
        return PreparedModel(prepared.with_ranges(workers_for(settings, monitor)))


@document_options(keywords.ComparisonOptions)
def compare(
    a: Model, b: "Model | None" = None, **options: Unpack[keywords.ComparisonOptions]
) -> CompareResult:
    """How each flux differs between two models, or two conditions of one. `b` is `a` if absent.

    The options apply to both sides, and the conditions and weights in `versus` to `b` alone. A flux has
    `changed` if the chance that it is greater in `b`, or that it is less, reaches `threshold`.
    """
    common = _check_options("compare", options, keywords.ComparisonOptions)
    escher_map = _take_map(common)
    compare_options = CompareOptions.taken_from(common)
    settings = Settings.from_options(common)
    with open_monitor() as monitor:
        check_map = partial(_check_map, escher_map, monitor)
        side_a, side_b = open_sides(
            _unwrap(a), _unwrap(b), settings, compare_options.versus, monitor, check_map
        )
        result = comparison_of(side_a, side_b, compare_options, monitor)
        return replace(result, a=replace(result.a, _map=escher_map))
