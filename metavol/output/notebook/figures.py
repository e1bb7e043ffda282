"""The figure of each kind of result."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.figure import Figure

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.inspection import InspectResult
from metavol.analysis.results import CohortResult, EntropyResult, KnockoutsResult, MarginalsResult
from metavol.analysis.sampling import SampleResult
from metavol.errors import UsageError, unknown_id
from metavol.network import spellings
from metavol.output import plots
from metavol.output.ranking import Ranking
from metavol.output.tables.records import result_record
from metavol.settings import check_choice

_Kinds = dict[str, Callable[[], Figure]]


def _known(chosen: Sequence[str], ids: Sequence[str]) -> list[str]:
    found = []
    for name in chosen:
        found.append(next((own for own in spellings(name, "R_") if own in ids), ""))
        if not found[-1]:
            raise unknown_id("reaction", name, ids)
    return found


def _knockout_kinds(result: KnockoutsResult) -> _Kinds:
    ranking = Ranking()
    deque(ranking.watch(result.knockouts), maxlen=0)
    return {
        "ranked": lambda: plots.knockouts_figure(result, ranking),
        "flux": lambda: plots.knockouts_figure(result, ranking, "flux"),
    }


def _kinds(result: Any, chosen: Sequence[str]) -> _Kinds:
    """The leading one is the default."""
    if isinstance(result, CompareResult):
        ids = _known(chosen, [row.reaction for row in result.reactions])
        kinds: _Kinds = {
            "densities": lambda: plots.comparison_figure(result, ids),
            "subsystems": lambda: plots.subsystems_figure(result),
        }
        return (
            dict(reversed(kinds.items()))
            if result.provenance["options"]["by"] == "subsystem" and not ids
            else kinds
        )
    if isinstance(result, SampleResult):
        return {"densities": lambda: plots.samples_figure(result, _known(chosen, result.reactions))}
    if isinstance(result, InspectResult):
        return {"statuses": lambda: plots.inspection_figure(result)}
    if isinstance(result, CohortResult):
        kinds = {"entropies": lambda: plots.entropies_figure(list(map(result_record, result._labelled())))}
        own = [one for one in result.results if isinstance(one, MarginalsResult)]
        ids = (
            _known(chosen, list({row.reaction: None for one in own for row in one.marginals})) if own else []
        )
        return {"means": lambda: plots.cohort_figure(own, ids)} | kinds if own else kinds
    if isinstance(result, KnockoutsResult):
        kinds = _knockout_kinds(result)
    elif isinstance(result, MarginalsResult):
        ids = _known(chosen, [row.reaction for row in result.marginals])
        kinds = {
            "densities": lambda: plots.marginals_figure(result, "densities", ids),
            "means": lambda: plots.marginals_figure(result, "means"),
        }
    else:
        kinds = {"entropies": lambda: plots.entropies_figure([result_record(result)])}
    assert isinstance(result, EntropyResult)
    return kinds | (
        {"measurements": lambda: plots.measurements_figure(result)} if result.measurements else {}
    )


def figure_of(result: Any, kind: str | None, reactions: Sequence[str]) -> Figure:
    kinds = _kinds(result, reactions)
    check_choice("plot_kind", kind := kind or next(iter(kinds)), list(kinds))
    if reactions and kind != "densities" and not (isinstance(result, CohortResult) and kind == "means"):
        raise UsageError(f"`reactions` chooses densities, and this plot is of {kind}. Leave it out.")
    return kinds[kind]()
