"""A comparison from start to end: both sides measured, their rows, and what to tell the user."""

import math
from collections.abc import Iterator, Sequence

from metavol._version import __version__
from metavol.analysis.compare.result import CompareResult, CompareRow
from metavol.analysis.compare.rows import Pair, by_subsystem, compared, matched
from metavol.analysis.compare.sides import Labelled, Side, blamed_on
from metavol.analysis.marginals import marginals_of
from metavol.analysis.results import MarginalsResult
from metavol.errors import listing
from metavol.network import Network
from metavol.options.declarations import ComparisonKeywords
from metavol.options.group import OptionGroup
from metavol.options.record import options_record
from metavol.runtime.monitor import SILENT, Monitor

_NO_COORDINATE = ("dropped", "in_loop", "absent")


class CompareOptions(OptionGroup, keywords=ComparisonKeywords):
    """`versus` holds the options of side B alone. Without `entropy`, Monte Carlo measures no volumes."""


def _shared(a: Sequence[str], b: Sequence[str]) -> list[str]:
    """Both sides' notices. One that only a side has is labelled."""
    return [
        *(text if text in b else f"A: {text}" for text in a),
        *(f"B: {text}" for text in b if text not in a),
    ]


def _dropped_balances(side: MarginalsResult) -> set[str]:
    names = *side.preprocessing["dropped_metabolites"], *side.preprocessing["opened_dead_ends"]
    return {name.removeprefix("M_") for name in names}


def _entropy_obstacle(a: MarginalsResult, b: MarginalsResult, rows: Sequence[CompareRow]) -> str | None:
    unshared = [
        row.reaction for row in rows if (row.status_a in _NO_COORDINATE) != (row.status_b in _NO_COORDINATE)
    ]
    if unshared:
        return f"only one side has the coordinate{'s' * (len(unshared) > 1)} {listing(unshared, 3)}"
    if balances := sorted(_dropped_balances(a) ^ _dropped_balances(b)):
        return f"only one side drops the balance of {listing(balances, 3)}, which --whole would keep"
    if a.dimension != b.dimension:
        return f"A has dimension {a.dimension}, and B {b.dimension}"
    return None


def _reversed(a: Network, b: Network, pairs: Sequence[Pair]) -> list[str]:
    """The reactions that one model writes from left to right, and the other from right to left."""

    def terms(network: Network, sign: float) -> list[set[tuple[str, float]]]:
        found, entries = [set[tuple[str, float]]() for _ in network.reactions], network.matrix.tocoo()
        for i, j, value in zip(
            entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True
        ):
            found[j].update([(network.rows[i], sign * value)] if network.is_balance[i] else [])
        return found

    one, two = terms(a, 1), terms(b, -1)
    return [
        a.reactions[i] for i, j in pairs if i is not None and j is not None and one[i] and one[i] == two[j]
    ]


def _row_notices(rows: Sequence[CompareRow], method: str) -> Iterator[str]:
    if absent := [row.reaction for row in rows if "absent" in (row.status_a, row.status_b)]:
        yield (
            f"Only one side has {len(absent)} of the {len(rows)} reactions ({listing(absent, 3)}). Each "
            "counts as a flux of 0 on the other. Check that both models spell their ids alike."
        )
    if any(row.changed is None and "in_loop" in (row.status_a, row.status_b) for row in rows):
        yield f"--method {method} cannot compare the reactions in loops. Use ep or mc for those."


def _measured(label: str, side: Side, entropy: bool, monitor: Monitor) -> MarginalsResult:
    with blamed_on(label):
        # Ranges shape the densities of every method but Monte Carlo.
        ranges = side.settings.solver.method != "mc"
        return marginals_of(
            side.prepared, side.settings, Labelled(label, monitor), ranges=ranges, entropy=entropy
        )


def comparison_of(
    first: Side, second: Side, options: CompareOptions, monitor: Monitor = SILENT
) -> CompareResult:
    networks = first.prepared.network, second.prepared.network
    early = _shared(first.prepared.warnings, second.prepared.warnings)
    pairs = matched(*networks)
    if first.prepared.fingerprint == second.prepared.fingerprint:
        early.append("Both sides are the same model under the same conditions. --versus gives B its own.")
    if first.prepared.preprocessing != second.prepared.preprocessing:
        early.append(
            "The sides were prepared with different options, which may be what makes their fluxes differ."
        )
    if turned := _reversed(*networks, pairs):
        early.append(
            f"The models write {listing(turned)} in opposite directions, so the same flux has opposite signs."
        )
    if options.by == "subsystem" and not any(network.subsystems for network in networks):
        early.append("The model gives no subsystems, so all its reactions share one row.")
    for notice in early:
        monitor.notice(notice)

    a, b = (_measured(label, side, options.entropy, monitor) for label, side in (("A", first), ("B", second)))
    monitor.progress("comparing")
    rows = tuple(compared(a, b, pair, options.threshold) for pair in pairs)
    late = _shared(a.warnings[len(first.prepared.warnings) :], b.warnings[len(second.prepared.warnings) :])
    late += _row_notices(rows, a.method)
    delta = stderr = None
    if obstacle := _entropy_obstacle(a, b, rows):
        late.append(f"The entropies cannot be compared, since {obstacle}. The fluxes can.")
    elif a.entropy is not None and b.entropy is not None:
        delta = b.entropy - a.entropy
        stderr = None if a.stderr is None or b.stderr is None else math.hypot(a.stderr, b.stderr)
    for notice in late:
        monitor.notice(notice)
    return CompareResult(
        method=a.method,
        converged=a.converged and b.converged,
        threshold=float(options.threshold),
        delta_entropy=delta,
        delta_entropy_stderr=stderr,
        a=a,
        b=b,
        reactions=rows,
        subsystems=tuple(by_subsystem(*networks, pairs, rows)),
        warnings=(*early, *late),
        provenance={"version": __version__, "options": a.provenance["options"] | options_record(options)},
    )
