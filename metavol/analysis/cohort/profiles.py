"""A cohort of profiles of expression on one model, which is read and reduced once for them all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from metavol.analysis.cohort.job import CohortJob, ModelTask
from metavol.analysis.cohort.run import Cohort
from metavol.analysis.opening import LoadedModel, load_model, workers_for
from metavol.analysis.results import Failure
from metavol.errors import MetavolError
from metavol.options.record import digest, digested_record
from metavol.preprocess.prepared import Prepared
from metavol.runtime.monitor import SILENT, Monitor
from metavol.scan.placement import Placement
from metavol.settings import Weights
from metavol.store.identity import Identity
from metavol.weights.costs.shared_model import SharedModel


@dataclass(frozen=True, kw_only=True)
class ProfileJob(CohortJob):
    """What is asked of each profile. A worker gets it once, and then only each profile's values."""

    shared: SharedModel

    def identity(self) -> Identity:
        """The table has no part in it, so a checkpoint still serves when profiles are added."""
        prepared = self.shared.prepared
        network = prepared.network
        labels = network.name, network.reaction_names, network.subsystems, network.gene_names
        identity = {key: value for key, value in super().identity().items() if key != "conditions"}
        identity |= digested_record(prepared.preprocessing)
        return identity | {"model": digest([prepared.fingerprint, *labels])}

    def prepare(self, model: Any) -> Prepared:
        return self.shared.for_profile(model, workers_for(self.settings, SILENT))

    def failure(self, name: str, error: MetavolError) -> Failure:
        return replace(super().failure(self.shared.prepared.network.name, error), profile=name)


class ProfileCohort(Cohort):
    """Its `sources` are the profiles."""

    by = "profile"

    def __init__(self, model: LoadedModel, job: CohortJob, placement: Placement) -> None:
        super().__init__(model.profiles, job, placement)
        self._model = model

    def start(self, monitor: Monitor) -> None:
        """Do the work that the profiles share."""
        shared = self._model.share(monitor, self.job.needs_ranges)
        # The weights are in the shared model, and their tables would only burden each worker.
        settings = replace(self._model.settings, weights=Weights())
        self.job = ProfileJob(
            self.job.command, settings, self.job.ranges, rows_by=self.job.rows_by, shared=shared
        )
        self.announced.update(shared.prepared.warnings)

    def task_for(self, source: Any) -> ModelTask:
        assert self._model.expression is not None
        return source.name, f"{self._model.expression.digest_of(source)} {source.name}", source

    def shard_identity(self) -> Identity:
        return {**self.job.identity(), "profiles": digest(self.task_for(each)[1] for each in self.sources)}


def open_cohort_or_model(
    models: Sequence[Any], job: CohortJob, placement: Placement, monitor: Monitor, is_list: bool
) -> Cohort | LoadedModel:
    """The cohort of these models or of one model's profiles, or else the one model that is to be measured.

    `is_list` asks for a cohort, even of one.
    """
    has_profiles = len(models) == 1 and job.settings.weights.expression is not None
    if is_list and not has_profiles:
        return Cohort(models, job, placement)
    model = load_model(models[0], job.settings, monitor)
    if len(model.profiles) > 1 or (is_list and model.profiles):
        return ProfileCohort(model, job, placement)
    return Cohort([model.model], job, placement) if is_list else model
