"""Ids, numbers and headlines as text for people, which no terminal or spreadsheet takes for a command."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.results import EntropyResult
from metavol.options.option import flag

MISSING = "–"

# What would round to a million or more is written with an exponent.
_LARGEST_PLAIN = 999_999.5
# So is what lies below this, whose leading zeros would be hard to count.
_SMALLEST_PLAIN = 1e-3
# Three digits tell the ends of an axis apart if they differ by more than this share of their size.
_WIDE_AXIS = 0.03
# An end of a range is a solver's rounding of zero if it is below both this flux,
_NOISE_FLUX = 1e-9
# and this share of the range, so that a range that is tiny throughout keeps its ends.
_NOISE_SHARE = 1e-10
# The last digit shown is the coarsest in which the standard error is at least this many units.
_ERROR_UNITS = 2.5
# At this ΔS about 0.01% is left. Less is no longer readable as a percentage.
_LEAST_PERCENT_DELTA_S = -9
# ΔS is held above this, so that exp(ΔS) stays within the exponents that a Decimal has.
_LEAST_DELTA_S = -1e6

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

    def guard(match: re.Match[str]) -> str:
        separator = match["separator"]
        number = _NUMBER.match(text, match.end())
        # At the end of the text, a number would run on into the next cell.
        is_number = number and text.startswith(separator, number.end())
        return match[0] if separator == delimiter or is_number else match[0] + "'"

    is_formula = _FORMULA.match(text) and not _NUMBER.fullmatch(text)
    guarded = _FORMULA_AFTER_SEPARATOR.sub(guard, text)
    return "'" + guarded if is_formula else guarded


def filled_labels(rows: Sequence[Any]) -> list[str]:
    """Those of the fields `name` and `subsystem` that some row fills."""
    return [label for label in ("name", "subsystem") if any(getattr(row, label) for row in rows)]


def shorten_middle(text: str, most: int) -> str:
    """A label of at most `most` characters. The middle goes, since related ids differ at their ends."""
    text = printable(text)
    tail = (most - 1) // 2
    return text if len(text) <= most else f"{text[: most - 1 - tail]}…{text[-tail:]}"


def shorten_end(text: str, most: int) -> str:
    """A name of at most `most` characters. Unlike an id, it says most at its start."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most - 1].rstrip()}…"


def format_number(value: float | None, digits: int = 4) -> str:
    """A number for reading, to about `digits` significant digits."""
    if value is None or math.isnan(value):
        return MISSING
    size = abs(value)
    if 10**digits - 1 <= size < _LARGEST_PLAIN:
        return f"{value:.0f}"
    if 0 < size < _SMALLEST_PLAIN or size >= _LARGEST_PLAIN:
        return re.sub(r"(\.0)?e\+?(-?)0*", r"e\2", f"{value:.1e}")  # 1.0e-05 becomes 1e-5
    if size < 0.1:
        digits = min(digits, 3)
    return f"{value + 0.0:.{digits}g}"  # Adding 0.0 turns -0.0 into 0.0.


def format_axis_ends(low: float, high: float) -> tuple[str, str]:
    """The ends of an axis, with enough digits to tell them apart."""
    size = max(abs(low), abs(high))
    if high - low > _WIDE_AXIS * size:
        return format_number(low, 3), format_number(high, 3)
    digits = 2 + math.ceil(math.log10(size / (high - low))) if high > low else 4
    return f"{low:.{digits}g}", f"{high:.{digits}g}"


def denoise_range(low: float | None, high: float | None) -> tuple[float | None, float | None]:
    """A flux's range for reading: an end that is zero but for a solver's rounding becomes zero."""
    if low is None or high is None:
        return low, high
    noise = min(_NOISE_FLUX, _NOISE_SHARE * (high - low))
    return (low if abs(low) > noise else 0.0), (high if abs(high) > noise else 0.0)


def format_nats(value: float | None, stderr: float | None = None) -> str:
    """An entropy, or a difference of entropies, with its standard error if it has one."""
    if value is None or not math.isfinite(value):
        return MISSING
    text = f"{round(value, 3) + 0.0:.3f}"
    return text if stderr is None else f"{text} ± {stderr:.3f}"


def format_estimate(value: float | None, stderr: float | None, method: str, size: float) -> str:
    """An entropy to the digits that it can claim. A bias grows with the `size`, such as the dimension."""
    if value is None or not math.isfinite(value) or method == "exact" or not size:
        return format_nats(value)
    if stderr:
        digits = max(0, -math.floor(math.log10(stderr / _ERROR_UNITS)))
        return f"{round(value, digits) + 0.0:.{digits}f} ± {stderr:.{digits}f}"
    digits = 2 if size < 10 else 1 if size < 1000 else 0
    return f"≈ {round(value, digits) + 0.0:.{digits}f}"


def format_count(count: int, noun: str) -> str:
    """`1 reaction`, `2,583 reactions`."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def format_tally(counts: Mapping[str, int]) -> str:
    """`87 free, 8 blocked`."""
    return ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items() if count)


def format_share_left(delta_s: float | None) -> str:
    """exp(ΔS) as a percentage, or as a plain share where it is tiny, even too tiny for a float."""
    if delta_s is None:
        return MISSING
    if delta_s > _LEAST_PERCENT_DELTA_S:
        return f"{format_number(100 * math.exp(delta_s), 3)}%"
    return f"{Decimal(max(delta_s, _LEAST_DELTA_S)).exp():.1e}"


def describe_entropy(result: EntropyResult) -> str:
    """The dimension, the entropy and the method, for a title."""
    value = format_estimate(result.entropy, result.stderr, result.method, result.dimension)
    entropy = "" if result.entropy is None else f", entropy {value} nats"
    return f"dimension {result.dimension}{entropy}, by {result.method}"


def describe_multipliers(weights: Mapping[str, Any]) -> str:
    """The multipliers of a result's `weights`, as a phrase. It is empty if there are only measurements."""
    multipliers = {
        "growth": weights.get("growth"),
        "total flux": weights.get("total_flux"),
        **weights.get("fluxes", {}),
    }
    return ", ".join(
        f"{name} {format_number(value)}" for name, value in multipliers.items() if value is not None
    )


def title_of(model: str) -> str:
    """A model file's name without its folders and suffixes. Any other name stays."""
    stem = _SUFFIXES.sub("", model)
    if stem == model:
        return model.removeprefix("example:")
    return re.split(r"[/\\]", stem)[-1] or model


def title_with_profile(result: EntropyResult) -> str:
    return f"{title_of(result.model)}, {result.profile}" if result.profile else title_of(result.model)


def _spell_option(name: str, value: Any) -> list[str]:
    """An option as on a command line, once for each of its values."""
    if isinstance(value, Mapping):
        value = [f"{flux}={mean}" for flux, mean in value.items()] if name == "mean_flux" else "(a table)"
    if isinstance(value, list):
        return [f"{flag(name)} {item}" for item in value]
    if value is None or value is False:
        return [f"no {flag(name)}"]
    return [flag(name) if value is True else f"{flag(name)} {value}"]


def joint_title(result: CompareResult) -> str:
    """The titles of a comparison's models, once if they are the same."""
    return " and ".join(dict.fromkeys(title_of(side.model) for side in (result.a, result.b)))


def differing_profiles(result: CompareResult) -> tuple[str, ...]:
    """A's profile and B's, if each side has one and they differ. Otherwise empty."""
    a, b = result.a.profile, result.b.profile
    return (a, b) if a and b and a != b else ()


def side_names(result: CompareResult) -> tuple[str, str]:
    """Names that tell a comparison's sides apart: their models, and the options that B alone has."""
    name_a, name_b = result.a.model, result.b.model
    if name_a == name_b or title_of(name_a) != title_of(name_b):
        name_a, name_b = title_of(name_a), title_of(name_b)
    versus = result.provenance["options"]["versus"]
    if "profile" in versus and (profiles := result.a.provenance["options"]["profile"]):
        name_a += (
            f" with --profile {profiles[0]}" if len(profiles) == 1 else f" with {len(profiles):,} profiles"
        )
    flags = [text for name, value in versus.items() for text in _spell_option(name, value)]
    if flags:
        name_b += f" with {' '.join(flags)}"
    return name_a, name_b


def describe_changes(result: CompareResult) -> str:
    """The outcome of a comparison, in a sentence or two."""
    trends = Counter(row.trend for row in result.reactions if row.changed)
    judged = sum(row.changed is not None for row in result.reactions)
    text = f"{trends.total():,} of {judged:,} fluxes changed at the threshold {result.threshold:g}"
    if trends:
        in_order = {trend: trends[trend] for trend in ("rose", "fell", "reversed")}
        text += f": in size, {format_tally(in_order)}"
    text += "."
    if result.delta_entropy is not None:
        delta = format_estimate(
            result.delta_entropy, result.delta_entropy_stderr, result.method, result.a.dimension
        )
        text += f" The entropy of B less that of A: {delta} nats."
    return text
