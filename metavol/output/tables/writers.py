"""Each kind of result in each format. Rows are written as they come, and never gathered."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TextIO

from metavol.analysis.cross_check import disagreement_notices
from metavol.analysis.results import EntropyResult, KnockoutRow, MarginalsResult
from metavol.output.ranking import Ranking
from metavol.output.tables import records
from metavol.output.tables.delimited import write_delimited
from metavol.output.tables.strict_json import write_object


def write_marginals(stream: TextIO, form: str, result: MarginalsResult) -> None:
    """One row a reaction."""
    columns = records.MARGINAL_COLUMNS
    if form == "table":
        from metavol.output.terminal import tables

        tables.show_marginals(stream, result)
    elif form == "json":
        rows = records.objects(result.marginals, columns)
        write_object(stream, records.result_record(result) | {"marginals": rows})
    else:
        write_delimited(stream, form, records.MARGINAL_HEADER, records.marginal_cells(result))


def _screen_members(
    wild: EntropyResult, rows: Iterable[KnockoutRow], extra: Mapping[str, Any]
) -> Iterator[tuple[str, Any]]:
    """Notices follow checked rows, since one counts them. A shard leaves that to `merge`."""
    head, ranking = records.result_record(wild) | dict(extra), Ranking(most=1)
    is_counted = wild.cross_check is not None and not extra
    yield from ((key, value) for key, value in head.items() if key != "warnings" or not is_counted)
    yield "knockouts", records.objects(ranking.watch(rows), records.KNOCKOUT_COLUMNS)
    if is_counted:
        yield "warnings", (*wild.warnings, *disagreement_notices(ranking.doubtful, "knockout"))


def write_knockouts(
    stream: TextIO, form: str, wild: EntropyResult, rows: Iterable[KnockoutRow], extra: Mapping[str, Any]
) -> None:
    """One row a knockout. `extra` joins the JSON object."""
    columns = records.KNOCKOUT_COLUMNS
    if form == "table":
        from metavol.output.terminal import tables

        ranking = Ranking(tables.TABLE_ROWS)
        deque(ranking.watch(rows), maxlen=0)
        tables.show_knockouts(stream, wild, ranking)
    elif form == "json":
        write_object(stream, _screen_members(wild, rows, extra))
    else:
        write_delimited(stream, form, columns, records.cells(rows, columns))
