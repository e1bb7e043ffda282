"""How far a result can be trusted, in words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.cross_check import CROSS_CHECK_GAP
from metavol.analysis.results import EntropyResult
from metavol.output.text import format_estimate, format_number

_FOR_AN_ERROR_BAR = "Run --method mc for a figure with an error bar."
_WORST_FIRST = ("poor", "fair", "good")


@dataclass(frozen=True)
class Trust:
    """A verdict in a few words, and its reasons in sentences. `level` is good, fair or poor."""

    level: str
    verdict: str
    reasons: tuple[str, ...]


def assess_entropy(result: EntropyResult) -> Trust:
    """Judge the measurement. Whether the right flux space was measured is a matter for the notices."""
    if not result.converged:
        stopped = f"The run stopped after {result.iterations:,} iterations. Any number here may be far off."
        return Trust("poor", "Not converged", (stopped, *_sampling_reasons(result)))
    if result.method == "exact" or result.dimension == 0:
        return Trust(
            "good", "Exact", ("The volume is computed, not estimated. Only rounding error is left.",)
        )
    if result.method == "mc":
        return Trust("good", "Sampled, with an error bar", _sampling_reasons(result))
    if result.method == "ep":
        reason = (
            "Expectation propagation fits a Gaussian to the flux space. Its bias grows with the dimension."
        )
        return Trust("fair", "An approximation", (reason, _FOR_AN_ERROR_BAR))
    return _assess_belief_propagation(result)


def _assess_belief_propagation(result: EntropyResult) -> Trust:
    """By how close its cross-check, expectation propagation, comes."""
    options = result.provenance.get("options", {})
    is_corrected = options.get("loop_correction") and options.get("grid") != "lattice"
    reason = "Belief propagation is exact on a network without loops. Loops bias it"
    reason += ", and a Gaussian correction takes out most of that." if is_corrected else "."
    ep_entropy = (result.cross_check or {}).get("entropy")
    if ep_entropy is None or result.entropy is None:
        return Trust("fair", "An approximation", (reason, "No second method checked it.", _FOR_AN_ERROR_BAR))
    gap = abs(ep_entropy - result.entropy)
    ep_text = format_estimate(ep_entropy, None, "ep", result.dimension)
    check = (
        f"Expectation propagation gives {ep_text} nats. The two "
        f"differ by {format_number(gap, 2)}, or {format_number(gap / result.dimension, 2)} a dimension."
    )
    if gap > CROSS_CHECK_GAP * result.dimension:
        return Trust("poor", "Two methods disagree", (reason, check, _FOR_AN_ERROR_BAR))
    return Trust("fair", "An approximation", (reason, check, _FOR_AN_ERROR_BAR))


def _sampling_reasons(result: EntropyResult) -> tuple[str, ...]:
    reasons = []
    if result.entropy is not None and result.stderr is not None:
        low, high = result.entropy - 2 * result.stderr, result.entropy + 2 * result.stderr
        reasons.append(f"Two standard errors each way, about 95%, give {low:.2f} to {high:.2f} nats.")
    if result.ess is not None:
        reasons.append(f"The least effective sample size of any flux is {result.ess:,.0f}.")
    if result.r_hat is not None:
        reasons.append(f"The largest R-hat is {result.r_hat:.3f}. It is close to 1 when the chains agree.")
    return tuple(reasons)


def _assumptions(result: EntropyResult) -> Iterator[str]:
    """What the options put into a result, which a reader might take for a finding."""
    options = result.provenance.get("options", {})
    if share := options.get("mean_growth"):
        yield f"Growth is set to {100 * share:g}% of its optimum, and what differs depends on that."
    if options.get("expression"):
        yield "Expression is weak evidence of flux, so take a difference as a hypothesis."
    if result.profile:
        yield "A side with one profile shows nothing of how samples vary."


def assess_comparison(result: CompareResult) -> Trust:
    """The verdict on the side that fares worse."""
    sides = assess_entropy(result.a), assess_entropy(result.b)
    worse = min(sides, key=lambda trust: _WORST_FIRST.index(trust.level))
    reasons = (
        "A flux's spread is the freedom that the model leaves it, and no error of measurement.",
        *dict.fromkeys(assumption for side in (result.a, result.b) for assumption in _assumptions(side)),
    )
    if worse.level == "fair":
        advice = "--method mc, which is far slower, can confirm a flux that is close to the threshold."
        return replace(worse, reasons=(*reasons, advice))
    if worse.level == "good":
        return Trust("good", "Sampled" if result.method == "mc" else worse.verdict, reasons)
    return worse
