"""Flux vectors in each format, a block at a time."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, TextIO

from metavol.analysis.entropy import provenance
from metavol.analysis.sampling import Samples
from metavol.network import Floats
from metavol.output.tables.delimited import DELIMITERS, write_delimited
from metavol.output.tables.records import SCHEMA
from metavol.output.tables.strict_json import write_object
from metavol.output.terminal.console import Column, Screen
from metavol.output.text import brief

# A table has room for no more samples than this.
PREVIEW = 5


def write_samples(stream: TextIO, form: str, samples: Samples, blocks: Iterable[Floats]) -> None:
    """`blocks` are those of `samples`. Nothing is written until there is one, in case the run fails."""
    remaining = (row.tolist() for block in blocks for row in block)
    rows = chain([next(remaining)], remaining)
    if form == "table":
        _show(Screen(stream), samples, list(rows))
    elif form == "json":
        write_object(stream, _members(samples, rows))
    else:
        write_delimited(stream, form, samples.reactions, ())
        stream.writelines(DELIMITERS[form].join(map(repr, row)) + "\n" for row in rows)


def _members(samples: Samples, rows: Iterator[list[float]]) -> Iterator[tuple[str, Any]]:
    """The diagnostics follow the rows, and so are read only once every row is drawn."""
    prepared = samples.prepared
    yield from {"schema": SCHEMA, "model": prepared.network.name, "method": "mc"}.items()
    yield from {
        "dimension": prepared.polytope.dimension,
        "reactions": samples.reactions,
        "samples": rows,
    }.items()
    for name in ("converged", "ess", "r_hat", "thinning", "warnings"):
        yield name, getattr(samples, name)
    if samples.weights is not None:
        yield "weights", samples.weights
    yield from {
        "preprocessing": prepared.summary,
        "provenance": provenance(prepared, samples.settings),
    }.items()


def _show(screen: Screen, samples: Samples, rows: list[list[float]]) -> None:
    """Turned on its side, since no terminal has room for a column a reaction."""
    columns = [Column("reaction", False), *(Column(f"#{place + 1}") for place in range(len(rows)))]
    screen.table(
        columns, [[name, *map(brief, values)] for name, *values in zip(samples.reactions, *rows, strict=True)]
    )
    screen.line()
    screen.line((f"A table shows at most {PREVIEW} samples. -o samples.csv writes them all.", "dim"))
