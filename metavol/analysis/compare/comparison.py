"""A comparison from start to end: both sides measured, their rows, and what to tell the user."""

import math
from collections.abc import Iterator, Sequence

from metavol._version import __version__
from metavol.analysis.compare.groups import Group
from metavol.analysis.compare.result import CompareResult, CompareRow
from metavol.analysis.compare.rows import ColumnPair, compare_reaction, match_reactions, subsystem_rows
from metavol.analysis.compare.sides import Side, SideMonitor, errors_naming_side, wants_ranges
from metavol.analysis.marginals import marginals_of
from metavol.analysis.results import MarginalsResult
from metavol.analysis.totals.adding import with_subsystem_totals, with_turnovers
from metavol.analysis.totals.notices import NO_SUBSYSTEMS, totals_notices
from metavol.errors import listing
from metavol.network import Network
from metavol.options.declarations import ComparisonKeywords
from metavol.options.group import OptionGroup
from metavol.options.record import options_record
from metavol.preprocess.prepared import Prepared
from metavol.runtime.monitor import SILENT, Monitor

# The statuses of the reactions that are no coordinates of a side's flux space.
_NO_COORDINATE = ("dropped", "in_loop", "absent")


class CompareOptions(OptionGroup, keywords=ComparisonKeywords):
    """`versus` holds the options of side B alone. Without `entropy`, Monte Carlo measures no volumes."""


def _merge_notices(a: Sequence[str], b: Sequence[str]) -> list[str]:
    """Both sides' notices. One that only a side has is labelled."""
    return [
        *(text if text in b else f"A: {text}" for text in a),
        *(f"B: {text}" for text in b if text not in a),
    ]


def _dropped_balances(side: MarginalsResult) -> set[str]:
    """The metabolites whose balances preprocessing dropped, without SBML's prefix."""
    names = *side.preprocessing["dropped_metabolites"], *side.preprocessing["opened_dead_ends"]
    return {name.removeprefix("M_") for name in names}


def _why_entropies_do_not_compare(
    a: MarginalsResult, b: MarginalsResult, rows: Sequence[CompareRow]
) -> str | None:
    """Two volumes compare only if they are in the same coordinates and of one dimension. None if they do."""
    unshared = [
        row.reaction for row in rows if (row.status_a in _NO_COORDINATE) != (row.status_b in _NO_COORDINATE)
    ]
    if unshared:
        return f"only one side's volume includes {listing(unshared, 3)}"
    if balances := sorted(_dropped_balances(a) ^ _dropped_balances(b)):
        return f"only one side drops the balance of {listing(balances, 3)}, which --whole would keep"
    if a.dimension != b.dimension:
        return f"A has dimension {a.dimension}, and B {b.dimension}"
    return None


def _stoichiometries(network: Network, sign: float) -> list[set[tuple[str, float]]]:
    """For each reaction, its metabolites, each with its coefficient times the sign."""
    terms = [set[tuple[str, float]]() for _ in network.reactions]
    entries = network.matrix.tocoo()
    for i, j, value in zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True):
        if network.is_balance[i]:
            terms[j].add((network.rows[i], sign * value))
    return terms


def _reversed_reactions(a: Network, b: Network, pairs: Sequence[ColumnPair]) -> list[str]:
    """The reactions that one model writes from left to right, and the other from right to left."""
    forward_a, backward_b = _stoichiometries(a, 1), _stoichiometries(b, -1)
    in_both = ((i, j) for i, j in pairs if i is not None and j is not None)
    return [a.reactions[i] for i, j in in_both if forward_a[i] and forward_a[i] == backward_b[j]]


def _model_notices(
    a: Prepared, b: Prepared, pairs: Sequence[ColumnPair], options: CompareOptions
) -> list[str]:
    """What is known before anything is measured."""
    notices = _merge_notices(a.warnings, b.warnings)
    if a.fingerprint == b.fingerprint:
        notices.append("Both sides are the same model under the same conditions. --versus gives B its own.")
    if a.preprocessing != b.preprocessing:
        notices.append(
            "The sides were prepared with different options, which may be what makes their fluxes differ."
        )
    if names := _reversed_reactions(a.network, b.network, pairs):
        notices.append(
            f"The models write {listing(names)} in opposite directions, so the same flux has opposite signs."
        )
    if options.by == "subsystem" and not (a.network.subsystems or b.network.subsystems):
        notices.append(NO_SUBSYSTEMS)
    return notices


def _group_notice(label: str, group: Group) -> str:
    names = listing([profile.name for profile in group.profiles])
    return f"{label} is the even mixture of {len(group.profiles):,} profiles ({names}), and has no entropy."


def _row_notices(rows: Sequence[CompareRow], method: str) -> Iterator[str]:
    if absent := [row.reaction for row in rows if "absent" in (row.status_a, row.status_b)]:
        yield (
            f"Only one side has {len(absent)} of the {len(rows)} reactions ({listing(absent, 3)}). Each "
            "counts as a flux of 0 on the other. Check that both models spell their ids alike."
        )
    if any(row.changed is None and "in_loop" in (row.status_a, row.status_b) for row in rows):
        yield f"--method {method} cannot compare the reactions in loops. Use ep or mc for those."


def _measure_side(label: str, side: Side, entropy: bool, monitor: Monitor) -> MarginalsResult:
    with errors_naming_side(label):
        ranges = wants_ranges(side.settings)
        if side.group:
            return side.group.mixture(side.settings, ranges, SideMonitor(label, monitor))
        return marginals_of(
            side.prepared, side.settings, SideMonitor(label, monitor), ranges=ranges, entropy=entropy
        )


def _entropy_difference(a: MarginalsResult, b: MarginalsResult) -> tuple[float | None, float | None]:
    """S_B − S_A and its standard error, as far as the sides have them."""
    if a.entropy is None or b.entropy is None:
        return None, None
    stderr = None if a.stderr is None or b.stderr is None else math.hypot(a.stderr, b.stderr)
    return b.entropy - a.entropy, stderr


def comparison_of(
    side_a: Side, side_b: Side, options: CompareOptions, monitor: Monitor = SILENT
) -> CompareResult:
    """Measure both sides, and compare them reaction by reaction."""
    network_a, network_b = side_a.prepared.network, side_b.prepared.network
    pairs = match_reactions(network_a, network_b)
    model_notices = _model_notices(side_a.prepared, side_b.prepared, pairs, options)
    model_notices += [
        _group_notice(label, side.group) for label, side in (("A", side_a), ("B", side_b)) if side.group
    ]
    for notice in model_notices:
        monitor.notice(notice)

    a = _measure_side("A", side_a, options.entropy, monitor)
    b = _measure_side("B", side_b, options.entropy, monitor)
    monitor.progress("comparing")
    rows = tuple(compare_reaction(a, b, pair, options.threshold) for pair in pairs)

    # A result's warnings start with those of its prepared model, which have been given above.
    new_in_a = a.warnings[len(side_a.prepared.warnings) :]
    new_in_b = b.warnings[len(side_b.prepared.warnings) :]
    result_notices = [*_merge_notices(new_in_a, new_in_b), *_row_notices(rows, a.method)]
    if options.by != "reaction":
        result_notices += _merge_notices(list(totals_notices(a)), list(totals_notices(b)))
    delta = stderr = None
    if reason := _why_entropies_do_not_compare(a, b, rows):
        result_notices.append(f"The entropies cannot be compared, since {reason}. The fluxes can.")
    else:
        delta, stderr = _entropy_difference(a, b)
    for notice in result_notices:
        monitor.notice(notice)
    result = CompareResult(
        method=a.method,
        converged=a.converged and b.converged,
        threshold=float(options.threshold),
        delta_entropy=delta,
        delta_entropy_stderr=stderr,
        a=a,
        b=b,
        reactions=rows,
        subsystems=tuple(subsystem_rows(network_a, network_b, pairs, rows)),
        warnings=(*model_notices, *result_notices),
        provenance={"version": __version__, "options": a.provenance["options"] | options_record(options)},
    )
    return with_subsystem_totals(with_turnovers(result) if options.by == "metabolite" else result)
