"""One knockout: the tasks that it needs, how a worker answers them, and the row that the answers make."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from metavol.analysis.cross_check import entropy_changes_agree
from metavol.analysis.results import KnockoutRow, MarginalRow
from metavol.analysis.screen.confinement import Restriction
from metavol.analysis.screen.growth import GrowthSolver, MutantBounds
from metavol.analysis.screen.isozymes import Shares
from metavol.analysis.screen.options import ScreenOptions
from metavol.analysis.screen.targets import Target, Targets
from metavol.analysis.screen.wild_type import MutantVolume, WildType
from metavol.errors import NumericalError
from metavol.scan.shared_tasks import REMEMBERED_TASKS, Task

# Some of a `KnockoutRow`'s fields, as plain JSON values that a checkpoint can hold.
Answer = dict[str, Any]
# The reactions that are no coordinates, by their status, and how a note introduces them.
_UNSCORED = {"dropped": "preprocessing dropped", "in_loop": "the option --loops project leaves unscored"}


@dataclass(frozen=True)
class RestrictionToCheck:
    """The input of a task that measures a mutant again, by expectation propagation."""

    restriction: Restriction


@dataclass(frozen=True, eq=False)
class MutantSolver:
    """The function that workers run on each task. The type of the task's input says what is asked."""

    wild_type: WildType
    growth: GrowthSolver | None

    def __call__(self, task_input: Any) -> Answer:
        try:
            if self.growth and isinstance(task_input, MutantBounds):
                return {"growth_ratio": self.growth.ratio(task_input)}
            if self.wild_type.cross_check and isinstance(task_input, RestrictionToCheck):
                return _as_answer(self.wild_type.cross_check.solve(task_input.restriction))
            return _as_answer(self.wild_type.solve(task_input))
        except NumericalError:
            return {"status": "not_converged"}


def _as_answer(volume: MutantVolume) -> Answer:
    """The fields that have a value, as Python's types and not numpy's."""
    types = {"status": str, "delta_s": float, "stderr": float, "dimension_lost": int, "entropy": float}
    values = {name: getattr(volume, name) for name in types}
    return {name: types[name](value) for name, value in values.items() if value is not None}


def _quick_answer(wild_type: WildType, restriction: Restriction) -> Answer | None:
    """The answer if the wild type alone gives it, so that no worker is needed."""
    volume = wild_type.read_off(restriction)
    return None if volume is None else _as_answer(volume)


def _answered_task(answer: Answer) -> Task:
    """A task with nothing to solve or to store."""
    return Task(None, "", answer)


def _task_name(kind: str, reactions: Sequence[int], factor: float, shares: Shares) -> str:
    """The name under which a checkpoint stores the answer."""
    labels = (f"{j}:{shares[j]!r}" if j in shares else str(j) for j in reactions)
    return f"{kind} {','.join(labels)} {factor!r}"


def _entropy_change(answer: Answer, wild_type: WildType) -> float:
    """ΔS. A face has none, so the distance of its entropy from the wild type's takes its place."""
    wild_entropy = wild_type.estimate.entropy or 0.0
    return answer.get("delta_s", answer.get("entropy", wild_entropy) - wild_entropy)


class Mutants:
    """Turns a target into tasks, and their answers into its row."""

    def __init__(
        self, solver: MutantSolver, wild_rows: Sequence[MarginalRow], targets: Targets, options: ScreenOptions
    ) -> None:
        self._wild_type = solver.wild_type
        self._growth = solver.growth
        self._wild_rows = wild_rows
        self._targets = targets
        self._options = options
        self._is_projected = any(row.status == "in_loop" for row in wild_rows)
        # A single knockout is a member of many pairs.
        self._cached_volume_task = lru_cache(REMEMBERED_TASKS)(self._volume_task)

    def tasks(self, target: Target, factor: float) -> list[Task]:
        """The volume of the knockout, its check, its growth, and for a pair the volume of each single."""
        singles = [self._cached_volume_task((name,), factor) for name in target] if len(target) > 1 else []
        volume = self._volume_task(target, factor)
        return [volume, self._cross_check_task(volume), self._growth_task(target, factor), *singles]

    def row(self, target: Target, factor: float, answers: Sequence[Answer]) -> KnockoutRow:
        """The row that the answers to `tasks` make."""
        volume, cross_check, growth, *singles = answers
        disabled = [self._wild_rows[j] for j in self._targets.disabled(target)]
        values: Answer = volume | growth | {"checked": self._passes_cross_check(volume, cross_check)}
        if self._wild_type.estimate.fitted_weight:  # What the engines give is then ln Z, and no entropy.
            values.pop("entropy", None)
        if len(target) == len(disabled) == 1:
            values |= {"wild_mean": disabled[0].mean, "wild_mode": disabled[0].mode}
        if singles and all(answer["status"] == "ok" for answer in (volume, *singles)):
            values["epistasis"] = volume["delta_s"] - (singles[0]["delta_s"] + singles[1]["delta_s"])
        if values["status"] == "ok" and any(answer["status"] == "not_converged" for answer in singles):
            values["status"] = "not_converged"
        values |= self._targets.labels(target)
        shares = {self._wild_rows[j].reaction: share for j, share in self._targets.shares(target).items()}
        return KnockoutRow("+".join(target), factor=factor, note=self._note(disabled, shares), **values)

    def _volume_task(self, target: Target, factor: float) -> Task:
        disabled = self._targets.disabled(target)
        scored = [j for j in disabled if self._wild_rows[j].status not in _UNSCORED]
        # With only blocked reactions left to confine, a score of 0 would pass for "harmless".
        if len(scored) < len(disabled) and all(self._wild_rows[j].status == "blocked" for j in scored):
            statuses = {self._wild_rows[j].status for j in disabled}
            return _answered_task({"status": next(status for status in _UNSCORED if status in statuses)})
        shares = self._targets.shares(target)
        restriction = self._wild_type.confine(scored, factor, self._options.relative_to, shares)
        answer = _quick_answer(self._wild_type, restriction)
        return Task(restriction, _task_name("volume", scored, factor, shares), answer)

    def _cross_check_task(self, volume: Task) -> Task:
        restriction = volume.input
        if self._wild_type.cross_check is None or not isinstance(restriction, tuple):
            return _answered_task({})
        answer = _quick_answer(self._wild_type.cross_check, restriction)
        return Task(RestrictionToCheck(restriction), f"check {volume.name}", answer)

    def _growth_task(self, target: Target, factor: float) -> Task:
        if self._growth is None:
            return _answered_task({})
        disabled = self._targets.disabled(target)
        shares = self._targets.shares(target)
        bounds = self._growth.mutant_bounds(disabled, factor, shares)
        if bounds is None:
            return _answered_task({})
        # Under the name "growth", a checkpoint of release 0.2.0 may hold a wrong ratio for these.
        needs_new_name = self._is_projected or self._growth.lifts_a_bound(bounds)
        kind = "growth as given" if needs_new_name else "growth"
        return Task(bounds, _task_name(kind, disabled, factor, shares))

    def _passes_cross_check(self, volume: Answer, cross_check: Answer) -> bool | None:
        """Whether the two methods agree, or None if expectation propagation has no answer."""
        wild_type_by_ep = self._wild_type.cross_check
        if wild_type_by_ep is None or cross_check.get("status", "not_converged") == "not_converged":
            return None
        if any(volume.get(name) != cross_check.get(name) for name in ("status", "dimension_lost")):
            return False
        return entropy_changes_agree(
            _entropy_change(volume, self._wild_type), _entropy_change(cross_check, wild_type_by_ep)
        )

    def _note(self, disabled: Sequence[MarginalRow], shares: dict[str, float]) -> str | None:
        """For genes, the reactions that they confine. For reactions, those that are not free."""
        if not self._options.genes:
            unusual = [
                f"{row.reaction} is {row.status.replace('_', ' a ')}"  # in_loop reads "in a loop"
                for row in disabled
                if row.status != "free"
            ]
            return "; ".join(unusual) or None
        note = "disables " + (
            ", ".join(row.reaction for row in disabled if row.reaction not in shares) or "no reaction"
        )
        if shares:
            note += "; leaves " + ", ".join(f"{share:.3g} of {name}" for name, share in shares.items())
        for status, words in _UNSCORED.items():
            if names := ", ".join(row.reaction for row in disabled if row.status == status):
                note += f"; {words} {names}"
        return note
