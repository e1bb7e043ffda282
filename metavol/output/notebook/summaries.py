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
from metavol.output.ranking import (
    by_change,
    by_size,
    is_by_subsystem,
    metabolites_by_change,
    severity,
    subsystems_by_change,
    totals_by_size,
)
from metavol.output.text import (
    describe_changes,
    describe_entropy,
    format_count,
    format_number,
    format_tally,
    joint_title,
    printable,
    title_of,
)
from metavol.preprocess.prepared import Prepared

_SHOWN_ROWS = 8
# Jupyter would typeset what lies between two dollar signs. These classes stop MathJax 2 and 3.
_NO_MATHJAX = "tex2jax_ignore mathjax_ignore"


def _cell(value: Any, tag: str = "td") -> Markup:
    if isinstance(value, str):
        side, text = "left", printable(value)
    else:
        side, text = "right", "" if value is None else format_number(value)
    return Markup('<{0} style="text-align:{1}">{2}</{0}>').format(tag, side, text)


def _table(rows: Sequence[Any], columns: str, order: str, all_rows_in: str = "to_frame()") -> Markup:
    """The leading rows, under those of the space-separated `columns` that they fill.

    If there are more rows, the foot tells their `order`, and the member of the result that has them all.
    """
    shown = rows[:_SHOWN_ROWS]
    if not shown:
        return Markup()
    names = [name for name in columns.split() if any(getattr(row, name) is not None for row in shown)]
    lines = [[_cell(name, "th") for name in names]]
    lines += [[_cell(getattr(row, name)) for name in names] for row in shown]
    body = Markup().join(Markup("<tr>{}</tr>").format(Markup().join(line)) for line in lines)
    foot = ""
    if len(rows) > len(shown):
        foot = f"{len(shown)} of {len(rows):,} rows, {order}. `{all_rows_in}` has them all."
    return Markup("<table>{}</table><small>{}</small>").format(body, with_code(foot))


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
        parts.append(listed.format(format_count(len(items), "notice"), Markup().join(items)))
    return str(Markup('<div class="{}">{}</div>').format(_NO_MATHJAX, Markup().join(parts)))


@singledispatch
def summary_html(result: Any) -> str:
    """A result's summary. This body serves an entropy and its subclasses; other types register below."""
    headline = f"{describe_entropy(result)}."
    table = Markup()
    if isinstance(result, MarginalsResult) and result._by != "reaction":
        columns = (
            "subsystem reactions total_flux" if result._by == "subsystem" else "metabolite name turnover"
        )
        table = _table(totals_by_size(result), columns, "by size")
    elif isinstance(result, MarginalsResult):
        headline += f" Reactions: {format_tally(Counter(row.status for row in result.marginals))}."
        table = _table(by_size(result), "reaction name subsystem status mean std", "by size")
    elif isinstance(result, KnockoutsResult):
        headline += f" Knockouts: {format_tally(Counter(row.status for row in result.knockouts)) or 'none'}."
        table = _table(
            sorted(result.knockouts, key=severity), "target name status delta_s stderr", "by strength"
        )
    return _summary(title_of(result.model), headline, result.warnings, result.converged, table)


@summary_html.register
def _comparison(result: CompareResult) -> str:
    if is_by_subsystem(result):
        columns = "subsystem reactions rose fell total_flux_a total_flux_b"
        table = _table(subsystems_by_change(result), columns, "by change")
    elif result.metabolites is not None:
        table = _table(metabolites_by_change(result), "metabolite name turnover_a turnover_b", "by change")
    else:
        table = _table(
            by_change(result.reactions),
            "reaction name subsystem mean_a mean_b p_greater overlap",
            "by change",
        )
    return _summary(joint_title(result), describe_changes(result), result.warnings, result.converged, table)


@summary_html.register
def _samples(result: SampleResult) -> str:
    samples, reactions = result.samples.shape
    headline = f"{format_count(samples, 'sample')} of {format_count(reactions, 'reaction')}"
    headline += f", in dimension {result.dimension}."
    return _summary(title_of(result.model), headline, result.warnings, result.converged)


def _describe_flux_space(summary: Any, dimension: int, statuses: Iterable[str]) -> str:
    loops = format_count(summary["loops"], "internal loop")
    return f"dimension {dimension}. Reactions: {format_tally(Counter(statuses))}. {loops}."


@summary_html.register
def _inspection(result: InspectResult) -> str:
    headline = _describe_flux_space(
        result.preprocessing, result.dimension, (row.status for row in result.reactions)
    )
    table = _table(result.loops, "loop equation", "each a short loop of its group", all_rows_in="loops")
    return _summary(title_of(result.model), headline, result.warnings, table=table)


@summary_html.register
def _prepared(result: Prepared) -> str:
    headline = _describe_flux_space(result.summary, result.polytope.dimension, result.status)
    return _summary(title_of(result.network.name), f"prepared, in {headline}", result.warnings)


@summary_html.register
def _cohort(result: CohortResult) -> str:
    notices = [
        f"{getattr(failure, result.by)} gave no result: {failure.error}" for failure in result.failures
    ]
    headline = f"{format_count(len(result.results), 'result')}, "
    headline += f"{format_count(len(result.failures), 'failure')}."
    table = _table(result._distinctly_labelled(), "model dimension entropy stderr", "in order")
    converged = all(member.converged for member in result.results)
    return _summary("Cohort", headline, notices, converged, table)
