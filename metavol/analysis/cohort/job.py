"""What is asked of each model of a cohort, as a value that any worker can answer."""

from dataclasses import dataclass, replace
from typing import Any

from metavol._version import __version__
from metavol.analysis.cohort.saved_results import saved
from metavol.analysis.entropy import entropy_of
from metavol.analysis.marginals import marginals_of
from metavol.analysis.opening import open_model
from metavol.analysis.results import Failure
from metavol.errors import LimitError, MetavolError
from metavol.io.files.source import Held
from metavol.options.group import OptionGroup
from metavol.options.record import digest, digested_record
from metavol.settings import Settings
from metavol.store.identity import Identity

# A model's name in a checkpoint, and its result as JSON data. Both are None where there was no work.
Reply = tuple[str | None, dict[str, Any] | Failure | None]


def _by_content(group: OptionGroup) -> dict[str, Any]:
    """The group's record, with a digest of each table's file in the place of its name."""
    files = {name: value.sha256 for name, value in vars(group).items() if isinstance(value, Held)}
    return digested_record(group) | files


@dataclass(frozen=True)
class CohortJob:
    """What is asked of each model. `command` is entropy or marginals."""

    command: str
    settings: Settings
    ranges: bool = True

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
            **digested_record(own.preprocessing),
            **digested_record(own.solver),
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
