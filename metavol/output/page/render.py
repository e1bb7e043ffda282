"""Fill a page's template. The template engine escapes every value."""

import base64
import hashlib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

import jinja2

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.results import Failure, KnockoutRow, MarginalsResult
from metavol.analysis.totals import contrasts
from metavol.analysis.totals.across import CohortTotals
from metavol.analysis.totals.metabolites import compare_turnovers, metabolite_turnovers
from metavol.analysis.totals.subsystems import compare_subsystem_totals, subsystem_totals, sum_totals
from metavol.errors import listing
from metavol.network import Network
from metavol.output import text
from metavol.output.maps import heat
from metavol.output.maps.matching import MatchedMap
from metavol.output.maps.results import comparison_scene, knockouts_scene, marginals_scene
from metavol.output.page import listings
from metavol.output.page.map_markup import panel_svg
from metavol.output.page.markup import with_code
from metavol.output.page.overview import differing_subsystems, overview_of
from metavol.output.page.sparklines import draw_sparkline
from metavol.output.page.trust import assess_comparison, assess_entropy
from metavol.output.preprocessing_steps import preprocessing_steps
from metavol.output.tables.strict_json import dumps

# A heat map loses its last rows beyond this many cells, which a browser still lays out at once.
_MOST_HEAT_CELLS = 30_000
_FEWEST_HEAT_ROWS = 10


def _read_asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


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
        format_ratio=listings.format_ratio,
        describe_multipliers=text.describe_multipliers,
        json=dumps,
        with_code=with_code,
    )
    environment.globals.update(
        format_estimate=text.format_estimate, draw_sparkline=draw_sparkline, panel_svg=panel_svg
    )
    script = _read_asset("page.js") + _read_asset("map.js")
    # The page's security policy lets only the script with this digest run.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return environment.get_template(template).render(
        style=_read_asset("page.css"), script=script, script_hash=digest, **values
    )


def render_report(
    result: MarginalsResult,
    knockouts: Sequence[KnockoutRow] | None,
    network: Network | None = None,
    matched: MatchedMap | None = None,
) -> str:
    """The report on one model. None leaves out a section. The cell and the totals need the `network`."""
    overview = subsystems = metabolites = None
    if network:
        totals = subsystem_totals(result, network)
        overview = overview_of([result], [network], [{row.subsystem: row.total_flux for row in totals}])
        subsystems = listings.subsystems_table(totals) if any(row.subsystem for row in totals) else None
        metabolites = listings.metabolites_table(metabolite_turnovers(result, network))
    scenes = [marginals_scene(matched, result)] if matched else []
    if matched and knockouts:
        scenes.append(knockouts_scene(matched, result, knockouts))
    return _fill_template(
        "report.html",
        title=text.title_with_profile(result),
        result=result,
        trust=assess_entropy(result),
        overview=overview,
        scenes=scenes,
        map_notices=matched.notices if matched else (),
        subsystems=subsystems,
        metabolites=metabolites,
        marginals=listings.marginals_table(result),
        knockouts=None if knockouts is None else listings.knockouts_table(result, knockouts),
        factor=knockouts[0].factor if knockouts else None,
        steps=preprocessing_steps(result.preprocessing),
    )


def render_comparison(
    result: CompareResult, networks: Sequence[Network] = (), matched: Sequence[MatchedMap] = ()
) -> str:
    """The page that sets two sides against each other. `networks` and `matched` are A's and B's, or empty."""
    pairs = compare_subsystem_totals(result, networks[0], networks[1]) if networks else ()
    has_subsystems = any(row.subsystem for row in result.subsystems)
    overview = metabolites = None
    if networks:
        totals = [{pair.subsystem: pair.a for pair in pairs}, {pair.subsystem: pair.b for pair in pairs}]
        overview = overview_of([result.a, result.b], networks, totals)
        metabolites = listings.metabolite_changes_table(compare_turnovers(result, networks[0], networks[1]))
    title = text.joint_title(result)
    if profiles := text.differing_profiles(result):
        title += f": {' against '.join(profiles)}"
    return _fill_template(
        "comparison.html",
        title=title,
        result=result,
        trust=assess_comparison(result),
        names=text.side_names(result),
        trends=Counter(row.trend for row in result.reactions if row.changed),
        differing=differing_subsystems(result, pairs) if pairs and has_subsystems else None,
        sums=sum_totals(pairs),
        common_shift=contrasts.common_shift(pairs),
        contrasts=contrasts,
        overview=overview,
        scenes=[comparison_scene(matched[0], matched[1], result)] if matched else [],
        map_notices=list(dict.fromkeys(notice for side in matched for notice in side.notices)),
        subsystems=listings.subsystem_changes_table(result, pairs) if has_subsystems else None,
        metabolites=metabolites,
        reactions=listings.changes_table(result),
    )


def _pool_notices(by_label: Mapping[str, Sequence[str]]) -> list[str]:
    """Each once, with the members that have it, unless all do."""
    labels_by_notice = defaultdict(list)
    for label, notices in by_label.items():
        for notice in dict.fromkeys(notices):
            labels_by_notice[notice].append(label)
    return [
        notice if len(labels) == len(by_label) else f"{listing(labels, 3)}: {notice}"
        for notice, labels in labels_by_notice.items()
    ]


def render_cohort(
    title: str,
    members: Sequence[contrasts.CohortMember],
    failures: Sequence[Failure],
    provenance: Mapping[str, Any],
) -> str:
    """A heat map of subsystems by profile or model. `provenance` is that which the members share."""
    rows = contrasts.subsystems_across(members)
    return _fill_template(
        "cohort.html",
        title=title,
        members=members,
        rows=rows[: max(_FEWEST_HEAT_ROWS, _MOST_HEAT_CELLS // max(1, len(members)))],
        subsystem_count=len(rows),
        heat=heat,
        caveats=_pool_notices({member.label: member.caveats for member in members}),
        notices=_pool_notices({member.label: member.notices for member in members}),
        failures=failures,
        provenance=provenance,
    )


def render_cohort_totals(totals: CohortTotals) -> str:
    """That page for the results of a run, under a title that says what they are."""
    members = totals.members
    title = text.format_count(len(members) + len(totals.failures), totals.by)
    if totals.by == "profile":
        title = f"{text.title_of(totals.model)}: {title}"
    return render_cohort(title, members, totals.failures, totals.provenance)
