"""Shards back into one screen or cohort. All is checked before any row is given, a file at a time."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

from metavol.analysis.results import EntropyResult, KnockoutRow
from metavol.errors import InputError
from metavol.io.load import read_source
from metavol.output.shards.cells import undamaged
from metavol.output.shards.cohorts import entry_of, read_cohort_shards
from metavol.output.shards.screens import Part, read_screen_shards
from metavol.output.tables.cohort import Entry
from metavol.scan.spool import spool
from metavol.store.identity import difference


def texts_of(files: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each file's text and name."""
    for file in files:
        data = read_source(file).data
        with undamaged(file):
            text = data.decode("utf-8-sig").lstrip()
        yield text, file


@contextmanager
def merged_screen(texts: Iterable[tuple[str, str]]) -> Iterator[tuple[EntropyResult, Iterator[KnockoutRow]]]:
    """The wild type and the rows in order."""
    found, wild_types = dict[int, Part](), {}
    with spool() as rows:
        for stored in (stored for own in texts for stored in read_screen_shards(*own)):
            _admit(stored.part, found)
            rows.add(zip(stored.places(), map(json.dumps, stored.rows), strict=True))
            wild_types[stored.part.shard.number] = stored.wild_type
        _check_complete(found)
        wild = _wild_type([wild_types[number] for number in sorted(found)])
        yield wild, (KnockoutRow(*json.loads(text)) for text in rows.in_order())


@contextmanager
def merged_cohort(texts: Iterable[tuple[str, str]]) -> Iterator[tuple[str, Iterator[Entry]]]:
    """The command, and the models in order."""
    found: dict[int, Part] = {}
    with spool() as models:
        for part, records in (shard for own in texts for shard in read_cohort_shards(*own)):
            _admit(part, found)
            models.add((record["shard"]["position"], json.dumps(record)) for record in records)
        _check_complete(found)
        yield found[1].identity["command"], (entry_of(json.loads(text)) for text in models.in_order())


def _admit(part: Part, found: dict[int, Part]) -> None:
    other = next(iter(found.values()), part)
    why = difference(part.identity, other.identity)
    if why or part.total != other.total:
        raise InputError(
            f"{part.file} and {other.file} are shards of different "
            f"{'cohorts' if 'command' in part.identity else 'screens'}: {part.file} was made with "
            f"{why or 'other targets'}. Run every shard with the same model and options."
        )
    if part.shard.count != other.shard.count:
        raise InputError(
            f"{part.file} is shard {part.shard}, but {other.file} is shard {other.shard}. "
            "Merge only shards with the same N."
        )
    if twin := found.get(part.shard.number):
        raise InputError(f"Shard {part.shard} is repeated: {twin.file} and {part.file}. Give it once.")
    found[part.shard.number] = part


def _check_complete(found: dict[int, Part]) -> None:
    count = next(iter(found.values())).shard.count
    if len(found) < count:
        missing = list(islice((f"{k}/{count}" for k in range(1, count + 1) if k not in found), 50))
        more = ", ..." if len(missing) < count - len(found) else ""
        raise InputError(
            f"Missing {count - len(found)} of {count} shards: {', '.join(missing)}{more}. "
            "Run those with --shard, and merge again with every file."
        )


def _wild_type(results: Sequence[EntropyResult]) -> EntropyResult:
    """Each shard solved the wild type itself. One that did not converge there speaks for the whole."""
    wild = next((result for result in results if not result.converged), results[0])
    entropies = [result.entropy for result in results if result.entropy is not None]
    if entropies and not math.isclose(min(entropies), max(entropies), rel_tol=0, abs_tol=1e-3):
        warning = (
            f"The shards' wild-type entropies differ by up to {max(entropies) - min(entropies):.3g} nats, as "
            "they can after --time-limit or on unlike processors. Each row rests on its own shard's."
        )
        return replace(wild, warnings=(*wild.warnings, warning))
    return wild
