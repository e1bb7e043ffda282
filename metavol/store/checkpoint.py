"""A folder of finished answers that survives a kill.

Each run appends to a log of its own, so runs need no locks and nothing is written after a torn record.
A line is a CRC-32 in hex, a space and JSON: a header, and then [name, answer] records.
"""

import errno
import json
import os
import time
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from metavol.errors import InputError, LimitError, UsageError
from metavol.scan.placement import Shard
from metavol.scan.spool import Spool, open_spool
from metavol.store.identity import Identity, describe_difference

# Version 2 only adds to what the answers of a cohort may hold.
VERSION = 2
# Forcing the log to disk is slow. A failure of the machine can lose what came since the last time.
_SECONDS_BETWEEN_SYNCS = 5.0


class Checkpoint:
    """Looks up the answers of earlier runs, and records those of this one."""

    def __init__(self, earlier: Spool, log: Any) -> None:
        self._earlier = earlier
        self._log = log
        self._synced_at = time.monotonic()
        self.recorded = 0

    def has(self, name: str) -> bool:
        return self._earlier.get(name) is not None

    def get(self, name: str) -> Any:
        """The answer that an earlier run stored under a name, or None."""
        text = self._earlier.get(name)
        return None if text is None else json.loads(text)

    def add(self, answers: Iterable[tuple[str, Any]]) -> None:
        """Record named answers. Once this returns they survive the death of the process."""
        for record in answers:
            self.recorded += 1
            _append(self._log, record)
        if time.monotonic() - self._synced_at > _SECONDS_BETWEEN_SYNCS:
            with _explaining_os_errors(Path(self._log.name).parent):
                os.fsync(self._log.fileno())
            self._synced_at = time.monotonic()


@contextmanager
def open_checkpoint(
    folder: Path, identity: Identity, shard: Shard, is_cohort: bool = False
) -> Iterator[Checkpoint]:
    """Resume from a folder, or start one. A folder that holds another screen is refused.

    A screen's work stays in its shard. A cohort's list may have changed, so its work is looked for in all.
    """
    path = folder / f"metavol-{uuid.uuid4().hex}.log"
    with open_spool() as earlier:
        with _explaining_os_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
            for earlier_log in _logs_to_resume(folder, identity, None if is_cohort else shard):
                earlier.add(_answers(earlier_log))
            log = path.open("xb", buffering=0)
        checkpoint = Checkpoint(earlier, log)
        try:
            _append(log, {"version": VERSION, "shard": str(shard), "screen": identity})
            with _explaining_os_errors(folder):
                _logs_to_resume(folder, identity, shard)  # another screen may have started at the same time
            yield checkpoint
        finally:
            with suppress(OSError):
                log.close()
                # A lone empty log stays, since it marks the folder as this screen's. A cohort has one only
                # if no model gave a result, and what was at fault must then be free to change.
                if not checkpoint.recorded and (is_cohort or len(_logs(folder)) > 1):
                    path.unlink()


def _logs(folder: Path) -> list[Path]:
    return sorted(folder.glob("metavol-*.log"))


def stored_identity(folder: Path) -> Identity | None:
    """The screen that a folder holds, if any."""
    with _explaining_os_errors(folder):
        for path in _logs(folder):
            header = _read_header(path)
            if header is not None and header.get("version") in range(1, VERSION + 1):
                return header["screen"]
    return None


def _read_header(path: Path) -> dict[str, Any] | None:
    """None if the log has no whole header, as when its run has only just started."""
    first_record = next(_records(path), None)
    return first_record if isinstance(first_record, dict) else None


def _logs_to_resume(folder: Path, identity: Identity, shard: Shard | None) -> list[Path]:
    """Check every log's header, and list the logs that may hold answers for this shard."""
    useful = []
    for path in _logs(folder):
        header = _read_header(path)
        if header is None:
            continue
        if header.get("version") not in range(1, VERSION + 1):
            raise InputError(
                f"The checkpoint {folder} has format version {header.get('version')}, and this metavol "
                f"reads up to version {VERSION}. Upgrade metavol, or give another folder."
            )
        if mismatch := describe_difference(header["screen"], identity):
            raise UsageError(
                f"The checkpoint {folder} was made with {mismatch}. "
                "Run the same command again to resume it, or give another folder."
            )
        logged_shard = Shard.parse(header["shard"])
        # Work that was split into another number of shards may overlap with any of these.
        if shard is None or logged_shard == shard or logged_shard.count != shard.count:
            useful.append(path)
    return useful


def _records(path: Path) -> Iterator[Any]:
    """The lines that are whole. A log may vanish, as another run removes its own when it is empty."""
    with suppress(FileNotFoundError), path.open("rb") as lines:
        for line in lines:
            checksum, _, text = line.rstrip(b"\r\n").partition(b" ")
            if text and checksum == b"%08x" % zlib.crc32(text):
                yield json.loads(text)


def _answers(path: Path) -> Iterator[tuple[str, str]]:
    """Each name in a log, with its answer as JSON."""
    return ((record[0], json.dumps(record[1])) for record in _records(path) if isinstance(record, list))


def _append(log: Any, record: Any) -> None:
    text = json.dumps(record).encode()
    line = b"%08x %s\n" % (zlib.crc32(text), text)
    with _explaining_os_errors(Path(log.name).parent):
        while line:  # An unbuffered write may take only a part.
            line = line[log.write(line) :]


@contextmanager
def _explaining_os_errors(folder: Path) -> Iterator[None]:
    """Turn the operating system's errors into ones that name the folder and the remedy."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise UsageError(
                f"Cannot use {folder} as a checkpoint: {error.strerror}. Give a folder that you can write to."
            ) from error
        raise LimitError(
            f"Cannot write to the checkpoint {folder}: {error.strerror}. "
            "What it holds is safe: make room, and run the same command again."
        ) from error
