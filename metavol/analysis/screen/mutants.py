"""One knockout: the tasks that it needs, and the row that their answers make."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from metavol.analysis.cross_check import changes_agree
from metavol.analysis.results import KnockoutRow, MarginalRow
from metavol.analysis.screen.growth import Growth, Limits
from metavol.analysis.screen.options import ScreenOptions
from metavol.analysis.screen.restriction import Outcome, Restriction, WildType
from metavol.analysis.screen.targets import Target, Targets
from metavol.errors import NumericalError
from metavol.scan.shared_tasks import REMEMBERED_TASKS, Task

Answer = dict[str, Any]
# The reactions that are no coordinates, by their status, and how a note introduces them.
_UNSCORED = {"dropped": "preprocessing dropped", "in_loop": "the option --loops project leaves unscored"}


@dataclass(frozen=True)
class Check:
    """The question of what expectation propagation makes of a restriction."""

    restriction: Restriction


@dataclass(frozen=True, eq=False)
class Assay:
    """All that a worker needs. An answer holds some of a row's fields, as plain JSON values."""

    gauge: WildType
    growth: Growth | None

    def __call__(self, question: Any) -> Answer:
        try:
            if self.growth and isinstance(question, Limits):
                return {"growth_ratio": self.growth.ratio(question)}
            if self.gauge.check and isinstance(question, Check):
                return _answer(self.gauge.check.solve(question.restriction))
            return _answer(self.gauge.solve(question))
        except NumericalError:
            return {"status": "not_converged"}


def _answer(outcome: Outcome) -> Answer:
    kinds = {"status": str, "delta_s": float, "stderr": float, "dimension_lost": int, "entropy": float}
    values = {name: getattr(outcome, name) for name in kinds}
    return {name: kinds[name](value) for name, value in values.items() if value is not None}


class Mutants:
    """Turns a target into tasks, and their answers into its row."""

    def __init__(
        self, assay: Assay, wild: Sequence[MarginalRow], targets: Targets, options: ScreenOptions
    ) -> None:
        self._assay = assay
        self._wild = wild
        self._disabled, self._labels = targets.disabled, targets.labels
        self._options = options
        self._is_projected = any(row.status == "in_loop" for row in wild)
        self._single = lru_cache(REMEMBERED_TASKS)(self._volume)

    def tasks(self, target: Target, factor: float) -> list[Task]:
        """The volume of the knockout, its check, its growth, and for a pair the volume of each single."""
        singles = [self._single((name,), factor) for name in target] if len(target) > 1 else []
        volume = self._volume(target, factor)
        return [volume, self._check(volume), self._growth(target, factor), *singles]

    def row(self, target: Target, factor: float, answers: Sequence[Answer]) -> KnockoutRow:
        """The row that the answers to `tasks` make."""
        volume, check, growth, *singles = answers
        disabled = [self._wild[j] for j in self._disabled(target)]
        values: Answer = volume | growth | {"checked": self._is_checked(volume, check)}
        if self._assay.gauge.wild.fitted_weight:  # What the engines give is then ln Z, and no entropy.
            values.pop("entropy", None)
        if len(target) == len(disabled) == 1:
            values |= {"wild_mean": disabled[0].mean, "wild_mode": disabled[0].mode}
        if singles and all(answer["status"] == "ok" for answer in (volume, *singles)):
            values["epistasis"] = volume["delta_s"] - (singles[0]["delta_s"] + singles[1]["delta_s"])
        if values["status"] == "ok" and any(answer["status"] == "not_converged" for answer in singles):
            values["status"] = "not_converged"
        return KnockoutRow(
            "+".join(target), factor=factor, note=self._note(disabled), **values, **self._labels(target)
        )

    def _volume(self, target: Target, factor: float) -> Task:
        disabled = self._disabled(target)
        kept = [j for j in disabled if self._wild[j].status not in _UNSCORED]
        # With only blocked reactions left to confine, a score of 0 would pass for "harmless".
        if len(kept) < len(disabled) and all(self._wild[j].status == "blocked" for j in kept):
            statuses = {self._wild[j].status for j in disabled}
            return Task(None, "", {"status": next(status for status in _UNSCORED if status in statuses)})
        restriction = self._assay.gauge.confine(kept, factor, self._options.relative_to)
        outcome = self._assay.gauge.quick(restriction)
        return Task(restriction, _name("volume", kept, factor), outcome and _answer(outcome))

    def _check(self, volume: Task) -> Task:
        gauge = self._assay.gauge.check
        if gauge is None or not isinstance(volume.question, tuple):
            return Task(None, "", {})
        outcome = gauge.quick(volume.question)
        return Task(Check(volume.question), f"check {volume.name}", outcome and _answer(outcome))

    def _is_checked(self, own: Answer, check: Answer) -> bool | None:
        """A face has no ΔS, so the distance of its entropy from the wild type's stands in."""
        gauge = self._assay.gauge
        if gauge.check is None or check.get("status", "not_converged") == "not_converged":
            return None
        if own["status"] != check["status"] or own.get("dimension_lost") != check.get("dimension_lost"):
            return False
        changes = (
            answer.get("delta_s", answer.get("entropy", wild) - wild)
            for answer, wild in ((own, gauge.wild.entropy or 0.0), (check, gauge.check.wild.entropy or 0.0))
        )
        return changes_agree(*changes)

    def _growth(self, target: Target, factor: float) -> Task:
        disabled, growth = self._disabled(target), self._assay.growth
        if growth is None or (limits := growth.limits(disabled, factor)) is None:
            return Task(None, "", {})
        # Under its first name, a checkpoint of release 0.2.0 may hold a wrong ratio for these.
        is_corrected = self._is_projected or growth.lifts_a_bound(limits)
        return Task(limits, _name("growth as given" if is_corrected else "growth", disabled, factor))

    def _note(self, disabled: Sequence[MarginalRow]) -> str | None:
        if not self._options.genes:
            unusual = [
                f"{row.reaction} is {row.status.replace('_', ' a ')}"
                for row in disabled
                if row.status != "free"
            ]
            return "; ".join(unusual) or None
        note = "disables " + (", ".join(row.reaction for row in disabled) or "no reaction")
        for status, words in _UNSCORED.items():
            if names := ", ".join(row.reaction for row in disabled if row.status == status):
                note += f"; {words} {names}"
        return note


def _name(kind: str, reactions: Sequence[int], factor: float) -> str:
    return f"{kind} {','.join(map(str, reactions))} {factor!r}"
