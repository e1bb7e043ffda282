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
from metavol.output.page.sketches import sketch
from metavol.output.page.trust import assess, assess_comparison
from metavol.output.preprocessing_steps import steps
from metavol.output.ranking import by_change, by_size, severity
from metavol.output.tables.strict_json import dumps


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _shown(value: Any) -> Any:
    return text.printable(value) if type(value) is str else value


def _filled(template: str, **values: Any) -> str:
    engine = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
    )
    engine.filters.update(brief=text.brief, share_left=text.share_left, json=dumps, with_code=with_code)
    engine.filters.update(nats=text.nats, weighted_by=text.weighted_by)
    engine.globals.update(extremes=text.extremes, estimated=text.estimated, assess=assess)
    script = _asset("page.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return engine.get_template(template).render(
        style=_asset("page.css"), script=script, script_hash=digest, **values
    )


def render(result: MarginalsResult, knockouts: Sequence[KnockoutRow] | None) -> str:
    """The report on one model. With None for the knockouts, it has no such section."""
    ranked = None if knockouts is None else sorted(knockouts, key=severity)
    return _filled(
        "report.html",
        title=text.title_of(result.model),
        result=result,
        steps=steps(result.preprocessing),
        marginals=by_size(result),
        sketches={name: sketch([density]) for name, density in result.densities.items()},
        knockouts=ranked,
        lowest=min((row.delta_s for row in ranked or () if row.delta_s), default=-1.0),
    )


def render_comparison(result: CompareResult) -> str:
    a, b = result.a, result.b
    sides = {
        row.reaction: [a.densities.get(row.reaction, row.mean_a), b.densities.get(row.reaction, row.mean_b)]
        for row in result.reactions
        if row.changed or row.std_a or row.std_b
    }
    return _filled(
        "comparison.html",
        title=text.joint_title(result),
        result=result,
        trust=assess_comparison(result),
        names=text.side_names(result),
        reactions=by_change(result.reactions),
        sketches={name: sketch(own) for name, own in sides.items()},
        subsystems=sorted(result.subsystems, key=lambda row: -row.changed),
    )
