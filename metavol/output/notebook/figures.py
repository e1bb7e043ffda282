"""The figure of each kind of result."""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.figure import Figure

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.inspection import InspectResult
from metavol.analysis.results import CohortResult, EntropyResult, KnockoutsResult, MarginalsResult
from metavol.analysis.sampling import SampleResult
from metavol.analysis.totals.contrasts import CohortMember
from metavol.errors import UsageError, unknown_id
from metavol.network import spellings
from metavol.options.option import check_choice
from metavol.output import plots
from metavol.output.maps.scene import Scene
from metavol.output.ranking import Ranking, is_by_subsystem
from metavol.output.tables.records import result_record

# The kinds of plot that a result has, each with the function that draws it. The first is the default.
_Kinds = dict[str, Callable[[], Figure]]


def _resolve_ids(chosen: Sequence[str], ids: Sequence[str]) -> list[str]:
    """Each chosen reaction as the model spells it."""
    resolved = []
    for name in chosen:
        match = next((spelling for spelling in spellings(name, "R_") if spelling in ids), "")
        if not match:
            raise unknown_id("reaction", name, ids)
        resolved.append(match)
    return resolved


def _comparison_kinds(result: CompareResult, chosen: Sequence[str]) -> _Kinds:
    ids = _resolve_ids(chosen, [row.reaction for row in result.reactions])
    densities: _Kinds = {"densities": lambda: plots.comparison_figure(result, ids)}
    subsystems: _Kinds = {"subsystems": lambda: plots.subsystems_figure(result)}
    return subsystems | densities if is_by_subsystem(result) and not ids else densities | subsystems


def _cohort_kinds(result: CohortResult, chosen: Sequence[str]) -> _Kinds:
    kinds: _Kinds = {}
    with_marginals = [member for member in result.results if isinstance(member, MarginalsResult)]
    if with_marginals and with_marginals[0].subsystems is not None and not chosen:
        labelled = (each for each in result._distinctly_labelled() if isinstance(each, MarginalsResult))
        members = [CohortMember.of(each.model, each, each.subsystems or ()) for each in labelled]
        kinds["subsystems"] = lambda: plots.heat_map_figure(members)
    if with_marginals:
        all_ids = dict.fromkeys(row.reaction for member in with_marginals for row in member.marginals)
        ids = _resolve_ids(chosen, list(all_ids))
        kinds["means"] = lambda: plots.cohort_figure(with_marginals, ids)
    kinds["entropies"] = lambda: plots.entropies_figure(
        list(map(result_record, result._distinctly_labelled()))
    )
    return kinds


def _entropy_kinds(result: EntropyResult, chosen: Sequence[str]) -> _Kinds:
    """For an entropy, and for the results that extend it."""
    kinds: _Kinds = {}
    if isinstance(result, KnockoutsResult):
        ranking = Ranking.of(result.knockouts)
        kinds["ranked"] = lambda: plots.knockouts_figure(result, ranking)
        kinds["flux"] = lambda: plots.knockouts_figure(result, ranking, "flux")
    elif isinstance(result, MarginalsResult):
        ids = _resolve_ids(chosen, [row.reaction for row in result.marginals])
        kinds["densities"] = lambda: plots.marginals_figure(result, "densities", ids)
        kinds["means"] = lambda: plots.marginals_figure(result, "means")
    else:
        kinds["entropies"] = lambda: plots.entropies_figure([result_record(result)])
    if result.measurements:
        kinds["measurements"] = lambda: plots.measurements_figure(result)
    return kinds


def _kinds(result: Any, chosen: Sequence[str]) -> _Kinds:
    if isinstance(result, CompareResult):
        return _comparison_kinds(result, chosen)
    if isinstance(result, SampleResult):
        return {"densities": lambda: plots.samples_figure(result, _resolve_ids(chosen, result.reactions))}
    if isinstance(result, InspectResult):
        return {"statuses": lambda: plots.inspection_figure(result)}
    if isinstance(result, CohortResult):
        return _cohort_kinds(result, chosen)
    return _entropy_kinds(result, chosen)


def draw_figure(
    result: Any, kind: str | None, reactions: Sequence[str], scene: Scene | None = None
) -> Figure:
    """Draw this `kind` of plot of a result, or with None its default kind: the map, if there is a `scene`."""
    kinds = _kinds(result, reactions)
    if scene:
        kinds = {"map": lambda: plots.map_figure(scene), **kinds}
    elif kind == "map":
        raise UsageError('This plot needs an Escher map, as in plot(map="example:e_coli_core").')
    kind = kind or next(iter(kinds))
    check_choice("plot_kind", kind, list(kinds))
    takes_reactions = kind == "densities" or (isinstance(result, CohortResult) and kind == "means")
    if reactions and not takes_reactions:
        raise UsageError(f"`reactions` chooses densities, and this plot is of {kind}. Leave it out.")
    return kinds[kind]()
