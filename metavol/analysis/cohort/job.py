"""What is asked of each model of a cohort, as a value that any worker can answer."""

from dataclasses import dataclass, field, replace
from typing import Any

from metavol._version import __version__
from metavol.analysis.cohort.saved_results import result_to_json
from metavol.analysis.entropy import entropy_of, needs_ranges
from metavol.analysis.marginals import marginals_of
from metavol.analysis.opening import load_model
from metavol.analysis.results import Failure
from metavol.analysis.totals.adding import with_totals
from metavol.errors import LimitError, MetavolError
from metavol.io.files.source import LoadedFile
from metavol.options.group import OptionGroup
from metavol.options.record import digest, digested_record
from metavol.preprocess.prepared import Prepared
from metavol.settings import Settings
from metavol.store.identity import Identity

# A model's name, its key in a checkpoint, and the model.
ModelTask = tuple[str, str, Any]
# A model's key, and its result as JSON data or its failure. Both are None where there was no work.
Reply = tuple[str | None, dict[str, Any] | Failure | None]


def _record_by_content(group: OptionGroup) -> dict[str, Any]:
    """The group's record, with a digest of each table's file in the place of its name."""
    files = {name: value.sha256 for name, value in vars(group).items() if isinstance(value, LoadedFile)}
    return digested_record(group) | files


@dataclass(frozen=True)
class CohortJob:
    """What is asked of each model. `command` is entropy or marginals."""

    command: str
    settings: Settings
    ranges: bool = True
    # Which totals the marginals get, as by --by. They need densities, which stay with the worker.
    rows_by: str = field(default="reaction", kw_only=True)

    @property
    def needs_ranges(self) -> bool:
        return needs_ranges(self.settings, self.command == "marginals" and self.ranges)

    def prepare(self, model: Any) -> Prepared:
        return load_model(model, self.settings).prepare(ranges=self.needs_ranges)

    def on_cores(self, jobs: int) -> "CohortJob":
        return replace(self, settings=replace(self.settings, jobs=jobs))

    def identity(self) -> Identity:
        """What decides a model's result, but for the model. Tables count by what they say."""
        settings = self.settings
        later_keys: dict[str, Any] = {} if self.rows_by == "reaction" else {"by": self.rows_by}
        # With these weights, --cell may leave out the --mean-growth that the settings hold.
        may_set_growth = settings.weights.mean_flux or settings.weights.measurements is not None
        if may_set_growth and "mean_growth" in settings.set_by_cell:
            later_keys["cell"] = True
        return {
            "command": self.command,
            "metavol": __version__,
            "no_ranges": not self.ranges,
            "variable": settings.variable,
            **digested_record(settings.preprocessing),
            **digested_record(settings.solver),
            "conditions": digest(map(_record_by_content, (settings.conditions, settings.weights))),
            **later_keys,
        }

    def __call__(self, task: ModelTask | None) -> Reply:
        """Measure one model. None holds the place of a model that needs no work."""
        if task is None:
            return None, None
        name, key, model = task
        try:
            prepared = self.prepare(model)
            if self.command == "entropy":
                return key, result_to_json(entropy_of(prepared, self.settings))
            has_totals = self.rows_by != "reaction"
            result = marginals_of(prepared, self.settings, ranges=self.ranges, densities=has_totals)
            return key, result_to_json(with_totals(result, self.rows_by))
        except MetavolError as error:
            return key, self.failure(name, error)
        except MemoryError:
            return key, self.failure(name, LimitError("Out of memory. Lower --jobs or ask for more."))
        except Exception as error:  # even a fault of metavol's own must not cost the other models their rows
            unexpected = MetavolError(f"Unexpected {type(error).__name__}: {error}. Run this one alone.")
            return key, self.failure(name, unexpected)

    def failure(self, name: str, error: MetavolError) -> Failure:
        return Failure(name, self.settings.solver.method, str(error), error.exit_code)

    def reply_if_lost(self, error: MetavolError, task: ModelTask | None) -> tuple[Reply, float]:
        """The reply for a task whose worker died, and the seconds that it counts for."""
        if task is None:
            return (None, None), 0.0
        name, key, _ = task
        return (key, self.failure(name, error)), 0.0
