"""The two models of a comparison, each under its own conditions."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

from metavol.analysis.session import open_model, read_model
from metavol.errors import MetavolError, UsageError
from metavol.monitor import Monitor
from metavol.preprocess.pipeline import recorded
from metavol.preprocess.prepared import Prepared
from metavol.settings import Conditions, Layers, Settings, Weights, flag

_Group = TypeVar("_Group", Conditions, Weights)
_OWN = {item.name for group in (Conditions, Weights) for item in fields(group)} | {"variable", "seed"}


class Labelled(Monitor):
    """Names the side in progress, and holds back notices, which both sides may share."""

    def __init__(self, label: str, monitor: Monitor) -> None:
        self._label, self._monitor = label, monitor

    def progress(self, stage: str, done: int = 0, total: int | None = None) -> None:
        self._monitor.progress(f"{self._label}: {stage}", done, total)


@dataclass(frozen=True, eq=False)
class Side:
    prepared: Prepared
    settings: Settings


@contextmanager
def blamed_on(label: str) -> Iterator[None]:
    try:
        yield
    except MetavolError as error:
        raise type(error)(f"On side {label}: {error}") from None


def _joined(name: str, common: Any, own: Any) -> Any:
    """A repeatable option and a table of bounds add to the common ones. Any other takes the place."""
    if name == "mean_flux":
        named = {text.rpartition("=")[0].strip() for text in own}
        return (*(text for text in common if text.rpartition("=")[0].strip() not in named), *own)
    if name == "bounds":
        return own if common is None or own is None else Layers((common, own))
    return common + own if isinstance(common, tuple) else own


def _overlaid(common: _Group, own: _Group, versus: Mapping[str, Any]) -> _Group:
    given = (name for name in vars(own) if name in versus)
    return replace(
        common, **{name: _joined(name, getattr(common, name), getattr(own, name)) for name in given}
    )


def settings_of_b(common: Settings, versus: Mapping[str, Any]) -> Settings:
    if not hasattr(versus, "items"):
        raise UsageError('`versus` is a mapping of keywords, as in versus={"bound": "EX_o2_e=0:0"}.')
    own = Settings.from_options(versus)
    if foreign := sorted(set(versus) - _OWN):
        raise UsageError(
            f"--versus takes conditions, weights and --seed, but not {flag(foreign[0])}. Give that outside, "
            "for both sides."
        )
    return replace(
        common,
        conditions=_overlaid(common.conditions, own.conditions, versus),
        weights=_overlaid(common.weights, own.weights, versus),
        solver=replace(common.solver, seed=own.solver.seed) if "seed" in versus else common.solver,
        variable=own.variable if "variable" in versus else common.variable,
    )


def _prepared_again(
    prepared: Prepared, common: Settings, versus: Mapping[str, Any], monitor: Monitor
) -> Prepared:
    """The model that was prepared, under further conditions. The cap, least growth and weights are redone."""
    stored, origin = Settings.from_options(prepared.conditions), prepared.origin
    if origin is None and stored.conditions.min_growth is not None:
        raise UsageError(
            "This file was prepared with --min-growth by an earlier version, so it cannot take further "
            "conditions. Run `metavol prepare` on the model again."
        )
    weights = common.weights
    if own := prepared.polytope.weight:
        table = dict(zip(own.measured, zip(own.means.tolist(), own.sds.tolist(), strict=True), strict=True))
        weights = replace(stored.weights, measurements=table or None)
    conditions = Conditions(cap=stored.conditions.cap, min_growth=stored.conditions.min_growth)
    conditions = replace(conditions, skip_unknown=common.conditions.skip_unknown)
    base = replace(common, conditions=conditions, preprocessing=prepared.preprocessing, weights=weights)
    again = open_model(origin or prepared.network, settings_of_b(base, versus), monitor)
    return replace(again, conditions=again.conditions | recorded(settings_of_b(stored, versus).conditions))


def open_sides(
    a: Any, b: Any, common: Settings, versus: Mapping[str, Any], monitor: Monitor
) -> tuple[Side, Side]:
    """With None for `b`, it is `a`, which is then read only once."""
    own = settings_of_b(common, versus)
    with blamed_on("A"):
        model = read_model(a, common, watch := Labelled("A", monitor))
        first = open_model(model, common, watch)
    with blamed_on("B"):
        watch = Labelled("B", monitor)
        if b is not None or own.variable != common.variable:
            model = read_model(a if b is None else b, replace(common, variable=own.variable), watch)
        if not isinstance(model, Prepared):
            second = open_model(model, own, watch)
        elif set(versus) <= {"seed", "variable"}:
            second = open_model(model, common, watch)
        else:
            second = _prepared_again(model, common, versus, watch)
    return Side(first, common), Side(second, own)
