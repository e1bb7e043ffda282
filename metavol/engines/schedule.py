"""When a fixed-point iteration stops."""

from dataclasses import dataclass, replace

from metavol.runtime.monitor import SILENT, Monitor
from metavol.settings import Solver


@dataclass(frozen=True)
class Schedule:
    """Stop at a change under `tol`, or after `max_iter` sweeps. `damping` is the old state's share."""

    tol: float
    max_iter: int
    damping: float
    monitor: Monitor = SILENT

    def with_options(self, solver: Solver, monitor: Monitor = SILENT) -> "Schedule":
        """These defaults, overridden by what the user set."""
        options = {name: getattr(solver, name) for name in ("tol", "max_iter", "damping")}
        overrides = {name: value for name, value in options.items() if value is not None}
        return replace(self, monitor=monitor, **overrides)

    def loosened(self, tol: float) -> "Schedule":
        return replace(self, tol=max(self.tol, tol))

    def after(self, sweeps: int) -> "Schedule":
        """What is left after some sweeps; always one more, so that there is a result."""
        return replace(self, max_iter=max(1, self.max_iter - sweeps))
