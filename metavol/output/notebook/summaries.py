"""A result in a few lines of HTML: its headline, its leading rows, and its notices."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import singledispatch
from typing import Any

from markupsafe import Markup, escape

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.inspection import InspectResult
from metavol.analysis.results import CohortResult, KnockoutsResult, MarginalsResult
from metavol.analysis.sampling import SampleResult
from metavol.output.page.markup import with_code
from metavol.output.ranking import by_change, by_size, severity
from metavol.output.text import brief, changes, counted, joint_title, measured, printable, tally, title_of
from metavol.preprocess.prepared import Prepared

_ROWS = 8
# Jupyter would typeset what lies between two dollar signs. These classes stop MathJax 2 and 3.
_NO_MATHJAX = "tex2jax_ignore mathjax_ignore"


def _cell(value: Any, tag: str = "td") -> Markup:
    side = "left" if isinstance(value, str) else "right"
    text = printable(value) if isinstance(value, str) else "" if value is None else brief(value)
    return Markup('<{0} style="text-align:{1}">{2}</{0}>').format(tag, side, text)


def _table(rows: Sequence[Any], columns: str, order: str, whole: str = "to_frame()") -> Markup:
    """The leading rows. A column that none of them fills is left out."""
    shown = rows[:_ROWS]
    names = [name for name in columns.split() if any(getattr(row, name) is not None for row in shown)]
    lines = [
        [_cell(name, "th") for name in names],
        *([_cell(getattr(row, name)) for name in names] for row in shown),
    ]
    body = Markup().join(Markup("<tr>{}</tr>").format(Markup().join(line)) for line in lines)
    foot = f"{len(shown)} of {len(rows):,} rows, {order}. `{whole}` has them all." * (len(rows) > len(shown))
    return Markup("<table>{}</table><small>{}</small>").format(body, with_code(foot)) if shown else Markup()


def _summary(
    title: str, headline: str, notices: Iterable[str], converged: bool = True, table: str = ""
) -> str:
    items = [Markup("<li>{}</li>").format(with_code(text)) for text in notices]
    parts = [Markup("<p><b>{}</b>: {}</p>").format(printable(title), printable(headline))]
    if not converged:
        parts.append(
            Markup('<p style="color:#c44700"><b>Not converged:</b> these numbers may be far off.</p>')
        )
    parts.append(escape(table))
    if items:
        listed = Markup("<details><summary>{}</summary><ul>{}</ul></details>")
        parts.append(listed.format(counted(len(items), "notice"), Markup().join(items)))
    return str(Markup('<div class="{}">{}</div>').format(_NO_MATHJAX, Markup().join(parts)))


@singledispatch
def html_of(result: Any) -> str:
    """This one is for an entropy, and for the results that extend it."""
    table, headline = Markup(), f"{measured(result)}."
    if isinstance(result, MarginalsResult):
        headline += f" Reactions: {tally(Counter(row.status for row in result.marginals))}."
        table = _table(by_size(result), "reaction name subsystem status mean std", "by size")
    elif isinstance(result, KnockoutsResult):
        headline += f" Knockouts: {tally(Counter(row.status for row in result.knockouts)) or 'none'}."
        table = _table(
            sorted(result.knockouts, key=severity), "target name status delta_s stderr", "by strength"
        )
    return _summary(title_of(result.model), headline, result.warnings, result.converged, table)


@html_of.register
def _comparison(result: CompareResult) -> str:
    if result.provenance["options"]["by"] == "subsystem":
        rows = sorted(result.subsystems, key=lambda row: -row.changed)
        table = _table(rows, "subsystem reactions rose fell", "by change")
    else:
        table = _table(
            by_change(result.reactions),
            "reaction name subsystem mean_a mean_b p_greater overlap",
            "by change",
        )
    return _summary(joint_title(result), changes(result), result.warnings, result.converged, table)


@html_of.register
def _samples(result: SampleResult) -> str:
    count, width = result.samples.shape
    headline = f"{counted(count, 'sample')} of {counted(width, 'reaction')}, in dimension {result.dimension}."
    return _summary(title_of(result.model), headline, result.warnings, result.converged)


def _found(summary: Any, dimension: int, statuses: Iterable[str]) -> str:
    loops = counted(summary["loops"], "internal loop")
    return f"dimension {dimension}. Reactions: {tally(Counter(statuses))}. {loops}."


@html_of.register
def _inspection(result: InspectResult) -> str:
    headline = _found(result.preprocessing, result.dimension, (row.status for row in result.reactions))
    table = _table(result.loops, "loop equation", "each a short loop of its group", "loops")
    return _summary(title_of(result.model), headline, result.warnings, table=table)


@html_of.register
def _prepared(result: Prepared) -> str:
    headline = _found(result.summary, result.polytope.dimension, result.status)
    return _summary(title_of(result.network.name), f"prepared, in {headline}", result.warnings)


@html_of.register
def _cohort(result: CohortResult) -> str:
    notices = [f"{own.model} gave no result: {own.error}" for own in result.failures]
    headline = f"{counted(len(result.results), 'result')}, {counted(len(result.failures), 'failure')}."
    table = _table(result._labelled(), "model dimension entropy stderr", "in order")
    return _summary("Cohort", headline, notices, all(own.converged for own in result.results), table)
