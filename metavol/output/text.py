"""Ids and numbers as text that no terminal or spreadsheet takes for a command."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.results import EntropyResult
from metavol.settings import flag

MISSING = "–"

# Control characters, line separators, overrides of the writing direction, and what UTF-8 or XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SUFFIXES = re.compile(r"(\.(xml|sbml|json|ya?ml|mat|npz|gz|bz2|xz|zip|tar|tgz))+$", re.IGNORECASE)
FORMULA_SIGN = "[-=+@＝＋－＠]"
_FORMULA = re.compile(rf"\s*{FORMULA_SIGN}")
# Spaces may be trimmed, and quotes taken for those around a cell.
_FORMULA_AFTER_SEPARATOR = re.compile(rf'(?P<separator>[;,])[\s"]*(?={FORMULA_SIGN})')
_NUMBER = re.compile(r"-(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def printable(text: str) -> str:
    """One line, with each control character spelled out, as in `\\x1b`."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def printable_lines(text: str) -> str:
    """Like `printable`, but for a message, which may have several lines."""
    return "\n".join(printable(line) for line in text.split("\n"))


def spreadsheet_text(text: str, delimiter: str | None = None) -> str:
    """A cell of CSV or TSV, with an apostrophe before whatever a spreadsheet would evaluate.

    A spreadsheet may split at commas or semicolons whatever the file's `delimiter` is, and the quotes around
    a cell protect only from that one. Tabs and line breaks are spelled out.
    """
    text = printable(text)

    def guarded(match: re.Match[str]) -> str:
        separator, number = match["separator"], _NUMBER.match(text, match.end())
        # At the end of the text, a number would run on into the next cell.
        is_number = number and text.startswith(separator, number.end())
        return match[0] if separator == delimiter or is_number else match[0] + "'"

    is_formula = _FORMULA.match(text) and not _NUMBER.fullmatch(text)
    return ("'" if is_formula else "") + _FORMULA_AFTER_SEPARATOR.sub(guarded, text)


def shorten(text: str, most: int) -> str:
    """A label of at most `most` characters. The middle goes, since related ids differ at their ends."""
    text = printable(text)
    tail = (most - 1) // 2
    return text if len(text) <= most else f"{text[: most - 1 - tail]}…{text[-tail:]}"


def cut(text: str, most: int) -> str:
    """A name of at most `most` characters. Unlike an id, it says most at its start."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most - 1].rstrip()}…"


def brief(value: float | None, digits: int = 4) -> str:
    """A number for reading, to about `digits` significant digits."""
    if value is None or math.isnan(value):
        return MISSING
    if 10**digits - 1 <= abs(value) < 999_999.5:
        return f"{value:.0f}"
    if 0 < abs(value) < 1e-3 or abs(value) >= 999_999.5:
        return re.sub(r"(\.0)?e\+?(-?)0*", r"e\2", f"{value:.1e}")
    return f"{value + 0.0:.{digits if abs(value) >= 0.1 else min(digits, 3)}g}"


def ends_of(low: float, high: float) -> tuple[str, str]:
    """The ends of an axis, with enough digits to tell them apart."""
    if high - low > 0.03 * (size := max(abs(low), abs(high))):
        return brief(low, 3), brief(high, 3)
    digits = 2 + math.ceil(math.log10(size / (high - low))) if high > low else 4
    return f"{low:.{digits}g}", f"{high:.{digits}g}"


def extremes(low: float | None, high: float | None) -> tuple[float | None, float | None]:
    """A flux's range for reading: an end that is zero but for a solver's rounding becomes zero."""
    if low is None or high is None:
        return low, high
    noise = min(1e-9, 1e-10 * (high - low))
    return (low if abs(low) > noise else 0.0), (high if abs(high) > noise else 0.0)


def nats(value: float | None, stderr: float | None = None) -> str:
    """An entropy, or a difference of entropies, with its standard error if it has one."""
    if value is None or not math.isfinite(value):
        return MISSING
    text = f"{round(value, 3) + 0.0:.3f}"
    return text if stderr is None else f"{text} ± {stderr:.3f}"


def estimated(value: float | None, stderr: float | None, method: str, size: float) -> str:
    """An entropy to the digits that it can claim. A bias grows with the `size`, such as the dimension."""
    if value is None or not math.isfinite(value) or method == "exact" or not size:
        return nats(value)
    if stderr:
        digits = max(0, -math.floor(math.log10(stderr / 2.5)))
        return f"{round(value, digits) + 0.0:.{digits}f} ± {stderr:.{digits}f}"
    digits = 2 if size < 10 else 1 if size < 1000 else 0
    return f"≈ {round(value, digits) + 0.0:.{digits}f}"


def counted(count: int, noun: str) -> str:
    """`1 reaction`, `2,583 reactions`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def tally(counts: Mapping[str, int]) -> str:
    """`87 free, 8 blocked`."""
    return ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items() if count)


def share_left(delta_s: float | None) -> str:
    """exp(ΔS) as a percentage, or as a plain share where it is tiny, even too tiny for a float."""
    if delta_s is None:
        return MISSING
    return (
        f"{brief(100 * math.exp(delta_s), 3)}%"
        if delta_s > -9
        else f"{Decimal(max(delta_s, -1e6)).exp():.1e}"
    )


def measured(result: EntropyResult) -> str:
    """The dimension, the entropy and the method, for a title."""
    value = estimated(result.entropy, result.stderr, result.method, result.dimension)
    entropy = "" if result.entropy is None else f", entropy {value} nats"
    return f"dimension {result.dimension}{entropy}, by {result.method}"


def weighted_by(weights: Mapping[str, Any]) -> str:
    """The multipliers of a result's `weights`, as a phrase. It is empty if there are only measurements."""
    named = {
        "growth": weights.get("growth"),
        "total flux": weights.get("total_flux"),
        **weights.get("fluxes", {}),
    }
    return ", ".join(f"{name} {brief(value)}" for name, value in named.items() if value is not None)


def title_of(model: str) -> str:
    """A model file's name without its folders and suffixes. Any other name stays."""
    stem = _SUFFIXES.sub("", model)
    return model.removeprefix("example:") if stem == model else re.split(r"[/\\]", stem)[-1] or model


def _option(name: str, value: Any) -> list[str]:
    if isinstance(value, Mapping):
        value = [f"{key}={own}" for key, own in value.items()] if name == "mean_flux" else "(a table)"
    if isinstance(value, list):
        return [f"{flag(name)} {own}" for own in value]
    if value is None or value is False:
        return [f"no {flag(name)}"]
    return [flag(name) if value is True else f"{flag(name)} {value}"]


def joint_title(result: CompareResult) -> str:
    return " and ".join(dict.fromkeys(title_of(side.model) for side in (result.a, result.b)))


def side_names(result: CompareResult) -> tuple[str, str]:
    """What tells each side from the other."""
    versus = [
        text
        for name, value in result.provenance["options"]["versus"].items()
        for text in _option(name, value)
    ]
    a, b = result.a.model, result.b.model
    a, b = (title_of(a), title_of(b)) if a == b or title_of(a) != title_of(b) else (a, b)
    return a, b + f" with {' '.join(versus)}" * bool(versus)


def changes(result: CompareResult) -> str:
    """The outcome of a comparison, in a sentence or two."""
    trends = Counter(row.trend for row in result.reactions if row.changed)
    judged = sum(row.changed is not None for row in result.reactions)
    text = f"{trends.total():,} of {judged:,} fluxes changed at the threshold {result.threshold:g}"
    text += (
        f": in size, {tally({name: trends[name] for name in ('rose', 'fell', 'reversed')})}."
        if trends
        else "."
    )
    if result.delta_entropy is not None:
        delta = estimated(
            result.delta_entropy, result.delta_entropy_stderr, result.method, result.a.dimension
        )
        text += f" The entropy of B less that of A: {delta} nats."
    return text
