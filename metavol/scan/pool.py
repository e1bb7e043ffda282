"""What local processes and a cluster have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import Executor

from metavol.errors import MetavolError


class WorkerError(MetavolError):
    """A worker process or the cluster was lost."""


class Pool(Executor, ABC):
    """An Executor that sends a function, with all the data that it holds, to each worker once."""

    @abstractmethod
    def size(self) -> int:
        """How many tasks can run at once now."""

    def warm_up(self, worker_count: int, modules: Sequence[str]) -> None:
        """Have up to this many workers start and import some modules, while the caller does other work."""

    def window(self) -> int:
        """How many tasks to keep in flight, so that one slow task leaves no worker waiting."""
        return 32 + 8 * self.size()
