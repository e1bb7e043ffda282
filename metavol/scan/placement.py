"""Where a scan runs, and which share of it. None of this changes a result."""

import json
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from metavol.errors import UsageError
from metavol.options.declarations import PlacementKeywords
from metavol.options.group import OptionGroup
from metavol.runtime.cores import allowed_cores
from metavol.runtime.monitor import Monitor
from metavol.scan.pool import Pool
from metavol.scan.processes import ProcessPool


@dataclass(frozen=True)
class Shard:
    """Share `number` of `count`, from 1: every count-th item, so that slow stretches are spread evenly."""

    number: int = 1
    count: int = 1

    @classmethod
    def parse(cls, text: str) -> "Shard":
        """Read K/N."""
        match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", str(text))
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise UsageError(f"--shard must be K/N with K from 1 to N, such as 3/10, not {text!r}.")
        return cls(int(match[1]), int(match[2]))

    def positions(self, total: int) -> range:
        """This shard's share of range(total)."""
        return range(self.number - 1, total, self.count)

    def __str__(self) -> str:
        return f"{self.number}/{self.count}"


class Placement(OptionGroup, keywords=PlacementKeywords):
    """The options that spread a screen or a cohort over machines and over time."""

    def check_together(self) -> None:
        self.selected_shard()
        if "" in (self.scheduler, self.scheduler_file, self.checkpoint):
            raise UsageError("--scheduler, --scheduler-file and --checkpoint cannot be empty. Give a value.")
        if self.scheduler and self.scheduler_file:
            raise UsageError("Give --scheduler or --scheduler-file, not both.")
        if self.on_cluster and find_spec("distributed") is None:
            raise UsageError("A scheduler needs dask.distributed. Run: pip install 'metavol[cluster]'")
        self._address()

    @property
    def on_cluster(self) -> bool:
        return bool(self.scheduler or self.scheduler_file)

    @property
    def is_set(self) -> bool:
        return any(value is not None for value in vars(self).values())

    def selected_shard(self) -> Shard:
        """The shard to run, which is 1/1 for the whole."""
        return Shard() if self.shard is None else Shard.parse(self.shard)

    def open_pool(
        self, jobs: int | None, monitor: Monitor, if_lost: Callable[..., Any] | None = None
    ) -> AbstractContextManager[Pool | None]:
        """The cluster, else local processes, else None for a single job. ProcessPool explains `if_lost`."""
        if address := self._address():
            from metavol.scan.cluster import connect

            return connect(address, monitor, if_lost)
        jobs = jobs or allowed_cores()
        return ProcessPool(jobs, if_lost) if jobs > 1 else nullcontext()

    def _address(self) -> str | None:
        # Dask itself would wait for ever on a file that is missing.
        if not self.scheduler_file:
            return self.scheduler
        try:
            return str(json.loads(Path(self.scheduler_file).read_bytes())["address"])
        except (OSError, ValueError, LookupError, TypeError):
            raise UsageError(
                f"There is no scheduler file at {self.scheduler_file}, or it holds no address. "
                "Start `dask scheduler --scheduler-file FILE`, and wait until it has written the file."
            ) from None
