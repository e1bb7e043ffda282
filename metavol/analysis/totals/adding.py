"""--by: a result with its totals by subsystem or by metabolite."""

from dataclasses import replace

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.results import MarginalsResult
from metavol.analysis.totals.metabolites import compare_turnovers, metabolite_turnovers
from metavol.analysis.totals.notices import NO_SUBSYSTEMS, totals_notices
from metavol.analysis.totals.subsystems import compare_subsystem_totals, subsystem_totals
from metavol.errors import UsageError
from metavol.network import Network
from metavol.runtime.monitor import SILENT, Monitor


def network_of(result: MarginalsResult) -> Network:
    """Only a result that still has its densities has kept it."""
    if result._network is None:
        raise UsageError(
            "A cohort keeps only the rows that it was asked for, and no densities. Give `by` to `marginals`, "
            "or measure this one alone."
        )
    return result._network


def with_totals(result: MarginalsResult, by: str, monitor: Monitor = SILENT) -> MarginalsResult:
    """With its `subsystems` or its `metabolites`, and the notices that bear on those."""
    if by == "reaction":
        return result
    network, notices = network_of(result), list(totals_notices(result))
    if by == "subsystem":
        result = replace(result, subsystems=subsystem_totals(result, network))
        notices += [] if any(network.subsystems) else [NO_SUBSYSTEMS]
    else:
        result = replace(result, metabolites=metabolite_turnovers(result, network))
    for notice in notices:
        monitor.notice(notice)
    provenance = {**result.provenance, "options": result.provenance["options"] | {"by": by}}
    return replace(result, warnings=(*result.warnings, *notices), provenance=provenance)


def with_subsystem_totals(result: CompareResult) -> CompareResult:
    """With both sides' total flux in each row of its `subsystems`."""
    pairs = compare_subsystem_totals(result, network_of(result.a), network_of(result.b))
    rows = (
        replace(row, total_flux_a=pair.a, total_flux_b=pair.b)
        for row, pair in zip(result.subsystems, pairs, strict=True)
    )
    return replace(result, subsystems=tuple(rows))


def with_turnovers(result: CompareResult) -> CompareResult:
    """With its `metabolites`."""
    return replace(result, metabolites=compare_turnovers(result, network_of(result.a), network_of(result.b)))
