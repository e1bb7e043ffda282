"""The two models of a comparison, each under its own conditions."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, TypeVar

from metavol.analysis.opening import open_model, read_model
from metavol.analysis.prepared_options import recipe_of
from metavol.errors import MetavolError, UsageError, listing
from metavol.io.options.values import mean_flux_from
from metavol.network import Network
from metavol.options.record import options_record
from metavol.preprocess.conditions.apply import apply_conditions
from metavol.preprocess.prepared import Prepared
from metavol.runtime.monitor import Monitor
from metavol.settings import Conditions, Layers, Settings, Weights, flag
from metavol.store.legacy import legacy_notices

_Group = TypeVar("_Group", Conditions, Weights)
_OWN = {*Conditions.declared, *Weights.declared, "variable", "seed"}


class Labelled(Monitor):
    """Names the side in progress, and holds back notices, which both sides may share."""

    def __init__(self, label: str, monitor: Monitor) -> None:
        self._label, self._monitor = label, monitor

    def progress(self, stage: str, done: int = 0, total: int | None = None) -> None:
        self._monitor.progress(f"{self._label}: {stage}", done, total)


@dataclass(frozen=True, eq=False)
class Side:
    """A prepared model, and the settings by whose solver it is measured."""

    prepared: Prepared
    settings: Settings


@contextmanager
def blamed_on(label: str) -> Iterator[None]:
    try:
        yield
    except MetavolError as error:
        raise type(error)(f"On side {label}: {error}") from None


def _without_flux_means(
    common: tuple[str, ...], replacing: tuple[str, ...], network: Network
) -> tuple[str, ...]:
    """Those of --mean-flux's common values whose reactions, however spelt, are not among the replacing."""
    replaced = mean_flux_from(replacing, network).keys()
    return tuple(text for text in common if replaced.isdisjoint(mean_flux_from([text], network)))


def _joined(name: str, common: Any, of_b: Any, network: Network) -> Any:
    """A repeatable option and a table of bounds add to the common ones. Any other takes the place."""
    if name == "mean_flux":
        return (*_without_flux_means(common, of_b, network), *of_b)
    if name == "bounds":
        return of_b if common is None else Layers((common, of_b))
    return common + of_b if isinstance(common, tuple) else of_b


def _overlaid(common: _Group, of_b: _Group, versus: Mapping[str, Any], network: Network) -> _Group:
    """None takes a common option away."""
    changes = {
        name: value if versus[name] is None else _joined(name, getattr(common, name), value, network)
        for name, value in vars(of_b).items()
        if name in versus
    }
    return common.changed(**changes)


def _own_settings(versus: Mapping[str, Any]) -> Settings:
    """What --versus alone says."""
    if not hasattr(versus, "items"):
        raise UsageError('`versus` is a mapping of keywords, as in versus={"bound": "EX_o2_e=0:0"}.')
    settings = Settings.from_options(versus)
    if foreign := sorted(set(versus) - _OWN):
        raise UsageError(
            f"--versus takes conditions, weights and --seed, but not {flag(foreign[0])}. Give that outside, "
            "for both sides."
        )
    return settings


def _settings_of_b(common: Settings, of_b: Settings, versus: Mapping[str, Any], network: Network) -> Settings:
    return replace(
        common,
        conditions=_overlaid(common.conditions, of_b.conditions, versus, network),
        weights=_overlaid(common.weights, of_b.weights, versus, network),
    )


def _overruled_notices(prepared: Prepared, of_b: Conditions) -> tuple[str, ...]:
    """Options apply in a fixed order, so a common one can undo what --versus sets."""
    model, origin = prepared.model, prepared.origin
    if model is None or origin is None:
        return ()
    bounding = of_b.changed(cap=None, unit_bounds=False, irreversible=False, skip_unknown=True)
    with suppress(MetavolError):  # Alone, they may contradict the model's bounds.
        asked = apply_conditions(model, bounding).network.bounds
        is_overruled = ((asked != model.bounds) & (asked != origin.bounds)).any(axis=0)
        if names := list(compress(model.reactions, is_overruled)):
            return (
                f"The bounds that --versus gives {listing(names)} do not hold, since a common option comes "
                "later: the order is --medium, --bounds, --bound, --delete.",
            )
    return ()


def _prepared_again(
    prepared: Prepared, common: Settings, of_b: Settings, versus: Mapping[str, Any], monitor: Monitor
) -> Prepared:
    """The model that was prepared, under side B's options too."""
    model, settings = recipe_of(prepared, common)
    # What an earlier release worked out from lifted bounds is worked out in the same way on both sides.
    if prepared.polytope.weight or settings.conditions.min_growth is not None:
        settings = replace(settings, legacy=prepared.legacy and prepared.is_projected)
    if prepared.model is None and (removed := [name for name, value in versus.items() if value is None]):
        _check_removable(prepared, removed)
    again = open_model(model, _settings_of_b(settings, of_b, versus, model), monitor)
    named = _settings_of_b(Settings.from_options(prepared.conditions), of_b, versus, model)
    conditions = again.conditions | options_record(named.conditions)
    if named.weights.measurements is not None:
        conditions["measurements"] = options_record(named.weights)["measurements"]
    notices = legacy_notices(again, "Side B", "Prepare the model again for today's.") if again.legacy else ()
    return replace(again, conditions=conditions, warnings=(*again.warnings, *notices))


def _check_removable(prepared: Prepared, options: list[str]) -> None:
    """A file before format 4 holds only what its conditions made of the model."""
    fixed = set(vars(Conditions())) - {"cap", "min_growth"}
    if held := [name for name in options if name in fixed and prepared.conditions.get(name)]:
        raise UsageError(
            f"This file was prepared by an earlier version, so its {flag(held[0])} cannot be taken away. Run "
            "`metavol prepare` on the model again."
        )


def open_sides(
    a: Any, b: Any, common: Settings, versus: Mapping[str, Any], monitor: Monitor
) -> tuple[Side, Side]:
    """With None for `b`, it is `a`, which is then read only once."""
    of_b = _own_settings(versus)
    with blamed_on("A"):
        model = read_model(a, common, watch := Labelled("A", monitor))
        first = open_model(model, common, watch)
    settings = replace(
        common,
        solver=common.solver.changed(seed=of_b.solver.seed) if "seed" in versus else common.solver,
        variable=of_b.variable if "variable" in versus else common.variable,
    )
    with blamed_on("B"):
        watch = Labelled("B", monitor)
        if b is not None or settings.variable != common.variable:
            model = read_model(a if b is None else b, settings, watch)
        if not isinstance(model, Prepared):
            second = open_model(model, _settings_of_b(settings, of_b, versus, model), watch)
        elif set(versus) <= {"seed", "variable"}:
            second = open_model(model, settings, watch)
        else:
            second = _prepared_again(model, settings, of_b, versus, watch)
        second = replace(second, warnings=(*second.warnings, *_overruled_notices(second, of_b.conditions)))
    return Side(first, common), Side(second, settings)
