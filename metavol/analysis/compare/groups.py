"""A side that is a group of profiles: each is measured, and they are mixed evenly."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

from metavol.analysis.compare.mixture import mixture_of
from metavol.analysis.marginals import marginals_of
from metavol.analysis.opening import workers_for
from metavol.analysis.results import MarginalsResult
from metavol.errors import MetavolError
from metavol.runtime.monitor import SILENT, Monitor
from metavol.scan.pace import Pace, call_timed, scan_inline_then_pool
from metavol.scan.placement import Placement
from metavol.settings import Settings, Weights
from metavol.weights.costs.expression import Profile
from metavol.weights.costs.shared_model import SharedModel


def _measure(shared: SharedModel, settings: Settings, ranges: bool, profile: Profile) -> MarginalsResult:
    try:
        return marginals_of(
            shared.for_profile(profile, workers_for(settings, SILENT)), settings, ranges=ranges
        )
    except MetavolError as error:
        raise type(error)(f"With the profile {profile.name}: {error}") from None


@dataclass(frozen=True, eq=False)
class Group:
    """Several profiles on one model."""

    shared: SharedModel
    profiles: Sequence[Profile]

    def _results(self, settings: Settings, ranges: bool, monitor: Monitor) -> Iterator[MarginalsResult]:
        """In the order of their names, so that the order of a table's columns changes no last bit."""
        profiles = sorted(self.profiles, key=lambda profile: profile.name)
        settings, pace = replace(settings, weights=Weights()), Pace(len(profiles))
        with Placement().open_pool(settings.jobs, monitor) as pool:
            timed_results = scan_inline_then_pool(
                partial(call_timed, partial(_measure, self.shared, replace(settings, jobs=1), ranges)),
                profiles,
                pool,
                pace.is_small,
                lambda timed_result: pace.record(1, 1, timed_result[1]),
                in_line=partial(call_timed, partial(_measure, self.shared, settings, ranges)),
                # Few are done ahead, as each result holds every density.
                window=lambda: 1 + (pool.size() if pool else 0),
            )
            with closing(timed_results):
                monitor.progress("profiles", 0, len(profiles))
                for done, (result, _) in enumerate(timed_results, 1):
                    monitor.progress("profiles", done, len(profiles))
                    yield result

    def mixture(self, settings: Settings, ranges: bool, monitor: Monitor) -> MarginalsResult:
        """The marginals of the even mixture. Its provenance names every profile."""
        result = mixture_of(self._results(settings, ranges, monitor), self.shared.prepared.warnings)
        options = result.provenance["options"] | {"profile": [profile.name for profile in self.profiles]}
        return replace(result, provenance={**result.provenance, "options": options})
