"""What is asked of each model of a cohort, as a value that any worker can answer."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from metavol._version import __version__
from metavol.analysis.cohort.saved_results import saved
from metavol.analysis.entropy import entropy_of
from metavol.analysis.marginals import marginals_of
from metavol.analysis.opening import open_model
from metavol.analysis.results import Failure
from metavol.errors import LimitError, MetavolError
from metavol.io.files.source import Held, hold
from metavol.preprocess.pipeline import options_record
from metavol.settings import Settings
from metavol.store.identity import Identity, digest

# A model's name in a checkpoint, and its result as JSON data. Both are None where there was no work.
Reply = tuple[str | None, dict[str, Any] | Failure | None]


def _held(table: Any) -> Any:
    """A table's bytes go to each worker. One that cannot be read fails with each model, as it does alone."""
    with suppress(MetavolError):
        return hold(table) if isinstance(table, str | os.PathLike) else table
    return table


def _by_content(group: Any) -> dict[str, Any]:
    options = options_record(group) | {
        name: own.sha256 for name, own in vars(group).items() if isinstance(own, Held)
    }
    # Release 0.2.0 had no such options, and its checkpoints' digests must hold.
    implied = ("fit", "likelihood"), ("skip_unknown", False)
    return {name: value for name, value in options.items() if (name, value) not in implied}


@dataclass(frozen=True)
class CohortJob:
    """What is asked of each model. `command` is entropy or marginals."""

    command: str
    settings: Settings
    ranges: bool = True

    def portable(self) -> "CohortJob":
        own, conditions, weights = self.settings, self.settings.conditions, self.settings.weights
        conditions = replace(conditions, bounds=_held(conditions.bounds), medium=_held(conditions.medium))
        weights = replace(weights, measurements=_held(weights.measurements))
        return replace(self, settings=replace(own, conditions=conditions, weights=weights))

    def on_cores(self, jobs: int) -> "CohortJob":
        return replace(self, settings=replace(self.settings, jobs=jobs))

    def identity(self) -> Identity:
        """What decides a model's result, but for the model. Tables count by what they say."""
        own = self.settings
        return {
            "command": self.command,
            "metavol": __version__,
            "no_ranges": not self.ranges,
            "variable": own.variable,
            **options_record(own.preprocessing),
            **options_record(own.solver),
            "conditions": digest(map(_by_content, (own.conditions, own.weights))),
        }

    def __call__(self, task: tuple[str, str, Any] | None) -> Reply:
        """A task is a model's name, its name in a checkpoint, and the model."""
        if task is None:
            return None, None
        name, key, model = task
        try:
            prepared = open_model(model, self.settings)
            if self.command == "entropy":
                return key, saved(entropy_of(prepared, self.settings))
            return key, saved(marginals_of(prepared, self.settings, ranges=self.ranges))
        except MetavolError as error:
            return key, self.failure(name, error)
        except MemoryError:
            return key, self.failure(name, LimitError("Out of memory. Lower --jobs or ask for more."))
        except Exception as error:  # even a fault of metavol's own must not cost the other models their rows
            return key, self.failure(
                name, MetavolError(f"Unexpected {type(error).__name__}: {error}. Run this model alone.")
            )

    def failure(self, name: str, error: MetavolError) -> Failure:
        return Failure(name, self.settings.solver.method, str(error), error.exit_code)

    def lost(self, error: MetavolError, task: tuple[str, str, Any] | None) -> tuple[Reply, float]:
        """The reply for a task whose worker died."""
        return ((task[1], self.failure(task[0], error)) if task else (None, None)), 0.0
