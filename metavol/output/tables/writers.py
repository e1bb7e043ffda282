"""One model's marginals or knockouts in each format. Rows are written as they come, and never gathered."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TextIO

from metavol.analysis.cross_check import disagreement_notices
from metavol.analysis.results import EntropyResult, KnockoutRow, MarginalsResult
from metavol.output.ranking import Ranking
from metavol.output.tables import records
from metavol.output.tables.cohort import write_cohort
from metavol.output.tables.delimited import write_delimited
from metavol.output.tables.strict_json import write_object


def write_marginals(stream: TextIO, form: str, result: MarginalsResult) -> None:
    """One row a reaction, or under --by one a total. A profile's rows are those that it has in a cohort."""
    table = records.table_for("marginals", result._by)
    if form == "table":
        from metavol.output.terminal import tables, totals

        (tables.show_marginals if table == "marginals" else totals.show_totals)(stream, result)
    elif form == "json" or result.profile:
        write_cohort(stream, form, table, [result])
    elif table == "marginals":
        write_delimited(stream, form, records.MARGINAL_HEADER, records.marginal_cells(result))
    else:
        header = (*records.TOTAL_COLUMNS[table], "converged")
        write_delimited(stream, form, header, records.total_cells(result, table))


def _knockout_members(
    wild_type: EntropyResult, rows: Iterable[KnockoutRow], shard_key: Mapping[str, Any]
) -> Iterator[tuple[str, Any]]:
    """The members of a screen's JSON object.

    If the rows are cross-checked, the notices follow them, since one counts those that fail the check. A
    shard leaves that count to `merge`.
    """
    head = records.result_record(wild_type) | dict(shard_key)
    notices_go_last = wild_type.cross_check is not None and not shard_key
    if notices_go_last:
        del head["warnings"]
    yield from head.items()
    ranking = Ranking(most=1)
    yield "knockouts", records.objects(ranking.track(rows), records.KNOCKOUT_COLUMNS)
    if notices_go_last:
        yield "warnings", (*wild_type.warnings, *disagreement_notices(ranking.doubtful, "knockout"))


def write_knockouts(
    stream: TextIO,
    form: str,
    wild_type: EntropyResult,
    rows: Iterable[KnockoutRow],
    shard_key: Mapping[str, Any],
) -> None:
    """One row a knockout. `shard_key` joins the JSON object, and is empty unless this is a shard."""
    columns = records.KNOCKOUT_COLUMNS
    if form == "table":
        from metavol.output.terminal import tables

        tables.show_knockouts(stream, wild_type, Ranking.of(rows, tables.TABLE_ROWS))
    elif form == "json":
        write_object(stream, _knockout_members(wild_type, rows, shard_key))
    else:
        write_delimited(stream, form, columns, records.cells(rows, columns))
