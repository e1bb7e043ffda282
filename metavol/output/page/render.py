"""Fill the page's template. The template engine escapes every value."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2

from metavol.analysis.results import Density, KnockoutRow, MarginalRow, MarginalsResult
from metavol.output import text
from metavol.output.page.trust import assess
from metavol.output.profiles import bars
from metavol.output.ranking import severity
from metavol.output.steps import steps
from metavol.output.strict_json import dumps

_BARS = 40


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _outline(density: Density, row: MarginalRow) -> str:
    """An SVG path in a box of 40 by 20, from the least flux to the greatest."""
    tops = [round(20 - 19 * height) for height in bars(density, row.min or 0.0, row.max or 0.0, _BARS)]
    points = " ".join(f"{place + 0.5} {top}" for place, top in enumerate(tops))
    return f"M0 20V{tops[0]}L{points}H{_BARS}V20z"


def _shown(value: Any) -> Any:
    return text.printable(value) if type(value) is str else value


def render(result: MarginalsResult, knockouts: Sequence[KnockoutRow] | None) -> str:
    """The whole page. With None for the knockouts, it has no such section."""
    engine = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
    )
    engine.filters.update(brief=text.brief, nats=text.nats, share_left=text.share_left, json=dumps)
    engine.filters.update(weighted_by=text.weighted_by)
    script, densities = _asset("page.js"), result.densities
    ranked = None if knockouts is None else sorted(knockouts, key=severity)
    return engine.from_string(_asset("page.html")).render(
        result=result,
        extremes=text.extremes,
        trust=assess(result),
        steps=steps(result.preprocessing),
        outlines={
            row.reaction: _outline(densities[row.reaction], row)
            for row in result.marginals
            if row.reaction in densities
        },
        knockouts=ranked,
        lowest=min((row.delta_s for row in ranked or () if row.delta_s), default=-1.0),
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
