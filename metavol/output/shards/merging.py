"""Shards back into one screen or cohort. All is checked before any row is given.

One file is read at a time, and its rows wait in a spool, which gives them back in order.
"""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

from metavol.analysis.results import EntropyResult, KnockoutRow
from metavol.errors import InputError
from metavol.io.load import read_source
from metavol.output.shards.cohorts import entry_of, read_cohort_shards
from metavol.output.shards.file_format import ShardInfo, reporting_damage
from metavol.output.shards.screens import read_screen_shards
from metavol.output.tables.cohort import Entry
from metavol.scan.spool import open_spool
from metavol.store.identity import Identity, describe_difference

# Shards whose wild-type entropies are further apart than this, in nats, get a notice: a table shows 0.001.
_ENTROPY_GAP = 1e-3
_MOST_LISTED = 50


def read_texts(files: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each file's text and name."""
    for file in files:
        data = read_source(file).data
        with reporting_damage(file):
            text = data.decode("utf-8-sig").lstrip()
        yield text, file


@contextmanager
def merged_screen(texts: Iterable[tuple[str, str]]) -> Iterator[tuple[EntropyResult, Iterator[KnockoutRow]]]:
    """The wild type and the rows in order."""
    seen: dict[int, ShardInfo] = {}
    wild_types = {}
    with open_spool() as rows:
        for text, file in texts:
            for stored in read_screen_shards(text, file):
                _check_and_add(stored.info, seen)
                rows.add(zip(stored.row_positions(), map(json.dumps, stored.rows), strict=True))
                wild_types[stored.info.shard.number] = stored.wild_type
        _check_complete(seen)
        wild_type = _common_wild_type([wild_types[number] for number in sorted(seen)])
        yield wild_type, (KnockoutRow(*json.loads(text)) for text in rows.in_order())


@contextmanager
def merged_cohort(texts: Iterable[tuple[str, str]]) -> Iterator[tuple[Identity, Iterator[Entry]]]:
    """What the cohort was run with, and its models or profiles in order."""
    seen: dict[int, ShardInfo] = {}
    with open_spool() as models:
        for text, file in texts:
            for info, records in read_cohort_shards(text, file):
                _check_and_add(info, seen)
                models.add((record["shard"]["position"], json.dumps(record)) for record in records)
        _check_complete(seen)
        yield seen[1].identity, (entry_of(json.loads(text)) for text in models.in_order())


def _check_and_add(info: ShardInfo, seen: dict[int, ShardInfo]) -> None:
    """Add a shard to those `seen`, by its number. It must be new, and of the same run as the first."""
    first = next(iter(seen.values()), info)
    mismatch = describe_difference(info.identity, first.identity)
    if mismatch or info.total != first.total:
        runs = "cohorts" if "command" in info.identity else "screens"
        raise InputError(
            f"{info.file} and {first.file} are shards of different {runs}: {info.file} was made with "
            f"{mismatch or 'other targets'}. Run every shard with the same model and options."
        )
    if info.shard.count != first.shard.count:
        raise InputError(
            f"{info.file} is shard {info.shard}, but {first.file} is shard {first.shard}. "
            "Merge only shards with the same N."
        )
    if earlier := seen.get(info.shard.number):
        raise InputError(f"Shard {info.shard} is repeated: {earlier.file} and {info.file}. Give it once.")
    seen[info.shard.number] = info


def _check_complete(seen: dict[int, ShardInfo]) -> None:
    count = next(iter(seen.values())).shard.count
    if len(seen) < count:
        all_missing = (f"{number}/{count}" for number in range(1, count + 1) if number not in seen)
        missing = list(islice(all_missing, _MOST_LISTED))
        more = ", ..." if len(missing) < count - len(seen) else ""
        raise InputError(
            f"Missing {count - len(seen)} of {count} shards: {', '.join(missing)}{more}. "
            "Run those with --shard, and merge again with every file."
        )


def _common_wild_type(results: Sequence[EntropyResult]) -> EntropyResult:
    """Each shard solved the wild type itself. One that did not converge there speaks for the whole."""
    wild_type = next((result for result in results if not result.converged), results[0])
    entropies = [result.entropy for result in results if result.entropy is not None]
    if entropies and not math.isclose(min(entropies), max(entropies), rel_tol=0, abs_tol=_ENTROPY_GAP):
        notice = (
            f"The shards' wild-type entropies differ by up to {max(entropies) - min(entropies):.3g} nats, as "
            "they can after --time-limit or on unlike processors. Each row rests on its own shard's."
        )
        return replace(wild_type, warnings=(*wild_type.warnings, notice))
    return wild_type
