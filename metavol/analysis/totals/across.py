"""A cohort's totals by subsystem, gathered as its results come."""

from dataclasses import replace
from typing import Any

from metavol.analysis.cohort.labels import distinct_labels
from metavol.analysis.cohort.run import is_worth_announcing
from metavol.analysis.results import EntropyResult, Failure, MarginalsResult
from metavol.analysis.totals.contrasts import CohortMember


class CohortTotals:
    """It keeps of each result only what a heat map needs. `by` is "model" or "profile"."""

    def __init__(self, by: str) -> None:
        self.by = by
        self.failures: list[Failure] = []
        # The model of the last entry, and what the provenance of all results has in common.
        self.model = ""
        self.provenance: dict[str, Any] = {}
        self._names: list[str] = []
        self._members: dict[int, CohortMember] = {}

    def add(self, entry: EntropyResult | Failure) -> None:
        self.model = entry.model
        if isinstance(entry, Failure):
            self.failures.append(entry)
        elif isinstance(entry, MarginalsResult):
            provenance = dict(entry.provenance)
            self.provenance = _in_common(self.provenance, provenance) if self._members else provenance
            member = CohortMember.of("", entry, entry.subsystems or ())
            notices = tuple(filter(is_worth_announcing, member.notices))
            self._members[len(self._names)] = replace(member, notices=notices)
        self._names.append(getattr(entry, self.by))

    @property
    def members(self) -> list[CohortMember]:
        labels = distinct_labels(self._names)
        return [replace(member, label=labels[position]) for position, member in self._members.items()]


def _in_common(a: dict[str, Any], b: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _in_common(value, b[key]) if key == "options" else value
        for key, value in a.items()
        if key == "options" or b.get(key) == value
    }
