"""Fill a page's template. The template engine escapes every value."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.results import KnockoutRow, MarginalsResult
from metavol.output import text
from metavol.output.page.markup import with_code
from metavol.output.page.sparklines import draw_sparkline
from metavol.output.page.trust import assess_comparison, assess_entropy
from metavol.output.preprocessing_steps import preprocessing_steps
from metavol.output.ranking import by_change, by_size, severity, subsystems_by_change
from metavol.output.tables.strict_json import dumps


def _read_asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _make_printable(value: Any) -> Any:
    """Spell out the control characters of plain text. Markup, a subclass of str, stays as it is."""
    return text.printable(value) if type(value) is str else value


def _fill_template(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_read_asset),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=_make_printable,
    )
    environment.filters.update(
        format_number=text.format_number,
        format_nats=text.format_nats,
        format_share_left=text.format_share_left,
        describe_multipliers=text.describe_multipliers,
        json=dumps,
        with_code=with_code,
    )
    environment.globals.update(denoise_range=text.denoise_range, format_estimate=text.format_estimate)
    script = _read_asset("page.js")
    # The page's security policy lets only the script with this digest run.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return environment.get_template(template).render(
        style=_read_asset("page.css"), script=script, script_hash=digest, **values
    )


def render_report(result: MarginalsResult, knockouts: Sequence[KnockoutRow] | None) -> str:
    """The report on one model. With None for the knockouts, it has no such section."""
    ranked = None if knockouts is None else sorted(knockouts, key=severity)
    return _fill_template(
        "report.html",
        title=text.title_of(result.model),
        result=result,
        trust=assess_entropy(result),
        steps=preprocessing_steps(result.preprocessing),
        label_fields=text.filled_labels(result.marginals),
        marginals=by_size(result),
        sparklines={name: draw_sparkline([density]) for name, density in result.densities.items()},
        knockouts=ranked,
        lowest_delta_s=min((row.delta_s for row in ranked or () if row.delta_s), default=-1.0),
    )


def render_comparison(result: CompareResult) -> str:
    """The page that sets two sides against each other."""
    a, b = result.a, result.b
    fluxes = {
        row.reaction: [a.densities.get(row.reaction, row.mean_a), b.densities.get(row.reaction, row.mean_b)]
        for row in result.reactions
        if row.changed or row.std_a or row.std_b
    }
    return _fill_template(
        "comparison.html",
        title=text.joint_title(result),
        result=result,
        trust=assess_comparison(result),
        names=text.side_names(result),
        reactions=by_change(result.reactions),
        sparklines={name: draw_sparkline(pair) for name, pair in fluxes.items()},
        label_fields=text.filled_labels(result.reactions),
        subsystems=subsystems_by_change(result),
    )
