"""The entropy of many models, going on past one that fails."""

import os
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from metavol.analysis.entropy import entropy_of
from metavol.analysis.results import EntropyResult
from metavol.analysis.session import open_model
from metavol.errors import LimitError, MetavolError
from metavol.monitor import SILENT, Monitor
from metavol.scan.cores import allowed_cores
from metavol.scan.pace import Pace, scan_sparingly, timed
from metavol.scan.processes import ProcessPool
from metavol.settings import Settings

# A worker must import the model readers before it is of any use.
_SECONDS_WORTH_WORKERS = 6.0


@dataclass(frozen=True)
class Failure:
    """Why a model has no result."""

    model: str
    message: str
    exit_code: int


def entropies(
    sources: Sequence[str], settings: Settings, monitor: Monitor = SILENT
) -> Iterator[EntropyResult | Failure]:
    """One result a source, in order. Each notice starts with its model's name."""
    jobs = settings.jobs or allowed_cores()
    files = [*sources, settings.conditions.bounds, settings.conditions.medium, settings.weights.measurements]
    workers = max(1, min(jobs, len(sources) - 1)) if all(map(_workers_can_read, files)) else 1
    alone, beside_others = (
        partial(timed, partial(_measure, replace(settings, jobs=cores))) for cores in (jobs, jobs // workers)
    )
    pace = Pace(len(sources), _SECONDS_WORTH_WORKERS)
    monitor.progress("models", 0, len(sources))
    with ProcessPool(workers, _lost) if workers > 1 else nullcontext() as pool:
        results = scan_sparingly(beside_others, sources, pool, pace.is_small, in_line=alone)
        for done, (result, seconds) in enumerate(results, 1):
            pace.record(1, 1, seconds)
            monitor.progress("models", done, len(sources))
            for text in result.warnings if isinstance(result, EntropyResult) else ():
                monitor.notice(f"{result.model}: {text}")
            yield result


def _measure(settings: Settings, source: str) -> EntropyResult | Failure:
    try:
        return entropy_of(open_model(source, settings), settings)
    except MetavolError as error:
        return Failure(str(source), str(error), error.exit_code)
    except MemoryError:
        return Failure(str(source), "Out of memory. Lower --jobs or ask for more.", LimitError.exit_code)
    except Exception as error:  # even a fault of metavol's own must not cost the other models their rows
        return Failure(str(source), f"Unexpected {type(error).__name__}: {error}. Run this model alone.", 1)


def _lost(error: MetavolError, source: str) -> tuple[Failure, float]:
    return Failure(str(source), str(error), error.exit_code), 0.0


def _workers_can_read(source: Any) -> bool:
    """Standard input and a shell's <(...) exist only in this process."""
    if not isinstance(source, str | os.PathLike):
        return True
    return str(source) != "-" and not Path(source).absolute().as_posix().startswith(
        ("/dev/fd", "/dev/std", "/proc/")
    )
