"""The two models of a comparison, each under its own conditions.

Side A has the common options. Side B has those of --versus laid over them. `versus` holds these as the user
gave them, which shows which were named, and `b_only` holds them parsed, with defaults for the rest.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, TypeVar

from metavol.analysis.compare.groups import Group
from metavol.analysis.opening import LoadedModel, load_model, load_network_or_prepared, workers_for
from metavol.analysis.prepared_options import model_and_settings_of
from metavol.errors import MetavolError, UsageError, listing
from metavol.io.options.flux_options import parse_mean_fluxes
from metavol.network import Network
from metavol.options.declarations import EVERY_OPTION
from metavol.options.option import flag
from metavol.options.record import digest, options_record
from metavol.preprocess.conditions.apply import apply_conditions
from metavol.preprocess.prepared import Prepared
from metavol.runtime.monitor import Monitor
from metavol.settings import EXPRESSION_OPTIONS, Conditions, Layers, Settings, Weights
from metavol.store.legacy import legacy_notices
from metavol.weights.costs.shared_model import SharedModel

_Group = TypeVar("_Group", Conditions, Weights)
# The options in which the sides may differ.
_VERSUS_OPTIONS = {*Conditions.declared, *Weights.declared, "variable", "seed"}


class SideMonitor(Monitor):
    """Names the side in progress, and holds back notices, which both sides may share."""

    def __init__(self, label: str, monitor: Monitor) -> None:
        self._label = label
        self._monitor = monitor

    def progress(self, stage: str, done: int = 0, total: int | None = None) -> None:
        self._monitor.progress(f"{self._label}: {stage}", done, total)


@dataclass(frozen=True, eq=False)
class Side:
    """A prepared model, and the settings by whose solver it is measured.

    If it is a `group` of profiles, `prepared` is what they share.
    """

    prepared: Prepared
    settings: Settings
    group: Group | None = None

    def with_record(self, conditions: dict[str, Any], notices: Sequence[str]) -> "Side":
        """With these changes to the record of its options, and further notices."""
        before = self.prepared
        prepared = replace(
            before, conditions=before.conditions | conditions, warnings=(*before.warnings, *notices)
        )
        group = self.group and replace(self.group, shared=replace(self.group.shared, prepared=prepared))
        return replace(self, prepared=prepared, group=group)


def wants_ranges(settings: Settings) -> bool:
    """Ranges shape the densities of every method but Monte Carlo."""
    return settings.solver.method != "mc"


def _open_side(
    model: LoadedModel, monitor: Monitor, shared: SharedModel | None = None
) -> tuple[Side, SharedModel | None]:
    """The side, and what its profiles share. Given that, it is not worked out again."""
    settings = model.settings
    if not model.profiles:
        return Side(model.prepare(monitor), settings), None
    shared = shared or model.share(monitor, wants_ranges(settings))
    if len(model.profiles) == 1:
        return Side(shared.for_profile(model.profiles[0], workers_for(settings, monitor)), settings), shared
    assert shared.expression is not None
    digests = sorted(map(shared.expression.digest_of, model.profiles))
    prepared = replace(shared.prepared, fingerprint=digest([shared.prepared.fingerprint, digests]))
    return Side(prepared, settings, Group(shared, model.profiles)), shared


@contextmanager
def errors_naming_side(label: str) -> Iterator[None]:
    """Start the message of any error with the side on which it arose."""
    try:
        yield
    except MetavolError as error:
        raise type(error)(f"On side {label}: {error}") from None


def _without_flux_means(
    common: tuple[str, ...], replacing: tuple[str, ...], network: Network
) -> tuple[str, ...]:
    """Those of --mean-flux's common values whose reactions, however spelt, are not among the replacing."""
    replaced = parse_mean_fluxes(replacing, network).keys()
    return tuple(text for text in common if replaced.isdisjoint(parse_mean_fluxes([text], network)))


def _combined_value(name: str, common: Any, b_only: Any, network: Network) -> Any:
    """A repeatable option but --profile, and a table of bounds, add to the common ones. Others replace."""
    if name == "profile":
        return b_only
    if name == "mean_flux":
        return (*_without_flux_means(common, b_only, network), *b_only)
    if name == "bounds":
        return b_only if common is None else Layers((common, b_only))
    return common + b_only if isinstance(common, tuple) else b_only


def _overlaid(common: _Group, b_only: _Group, versus: Mapping[str, Any], network: Network) -> _Group:
    """A group of common options, with those that --versus names. None takes a common option away."""
    changes = {}
    for name, value in vars(b_only).items():
        if name not in versus:
            continue
        is_removed = versus[name] is None
        changes[name] = value if is_removed else _combined_value(name, getattr(common, name), value, network)
    return common.changed(**changes)


def _parse_versus(versus: Mapping[str, Any]) -> Settings:
    """The settings that --versus alone gives."""
    if not hasattr(versus, "items"):
        raise UsageError('`versus` is a mapping of keywords, as in versus={"bound": "EX_o2_e=0:0"}.')
    if refused := sorted(set(versus) & EVERY_OPTION.keys() - _VERSUS_OPTIONS):
        raise UsageError(
            f"--versus takes conditions, weights and --seed, but not {flag(refused[0])}. Give that outside, "
            "for both sides."
        )
    return Settings.from_options(versus)


def _settings_of_b(
    common: Settings, b_only: Settings, versus: Mapping[str, Any], network: Network
) -> Settings:
    weights = common.weights
    if "expression" in versus and versus["expression"] is None:
        weights = weights.without(*EXPRESSION_OPTIONS)
    return replace(
        common,
        conditions=_overlaid(common.conditions, b_only.conditions, versus, network),
        weights=_overlaid(weights, b_only.weights, versus, network),
        set_by_cell=common.set_by_cell - set(versus),
    )


def _overruled_notices(prepared: Prepared, b_only: Conditions) -> tuple[str, ...]:
    """Options apply in a fixed order, so a common one can undo what --versus sets."""
    model, uncapped = prepared.model, prepared.uncapped
    if model is None or uncapped is None:
        return ()
    only_bounds = b_only.changed(cap=None, unit_bounds=False, irreversible=False, skip_unknown=True)
    with suppress(MetavolError):  # Alone, they may contradict the model's bounds.
        asked_bounds = apply_conditions(model, only_bounds).network.bounds
        is_overruled = ((asked_bounds != model.bounds) & (asked_bounds != uncapped.bounds)).any(axis=0)
        if names := list(compress(model.reactions, is_overruled)):
            return (
                f"The bounds that --versus gives {listing(names)} do not hold, since a common option comes "
                "later: the order is --medium, --bounds, --bound, --delete.",
            )
    return ()


def _prepare_side_b_again(
    prepared: Prepared, common: Settings, b_only: Settings, versus: Mapping[str, Any], monitor: Monitor
) -> Side:
    """The model that was prepared, under side B's options too."""
    model, settings = model_and_settings_of(prepared, common)
    # What an earlier release worked out from lifted bounds is worked out in the same way on both sides.
    if prepared.polytope.weight or settings.conditions.min_growth is not None:
        settings = replace(settings, legacy=prepared.legacy and prepared.is_projected)
    if prepared.model is None:
        _check_removable(prepared, [name for name, value in versus.items() if value is None])
    side, _ = _open_side(load_model(model, _settings_of_b(settings, b_only, versus, model), monitor), monitor)
    # `settings` holds what each table said. The provenance is to have the tables' names.
    with_table_names = _settings_of_b(Settings.from_options(prepared.conditions), b_only, versus, model)
    conditions, weights = (
        options_record(with_table_names.conditions),
        options_record(with_table_names.weights),
    )
    stored_tables = {name for name in weights if name in prepared.tables and weights[name] is not None}
    conditions |= {name: weights[name] for name in stored_tables}
    again = side.prepared
    notices = legacy_notices(again, "Side B", "Prepare the model again for today's.") if again.legacy else ()
    return side.with_record(conditions, notices)


def _check_removable(prepared: Prepared, options: list[str]) -> None:
    """A file before format 4 holds only what its conditions made of the model."""
    built_in = set(vars(Conditions())) - {"cap", "min_growth"}
    if refused := [name for name in options if name in built_in and prepared.conditions.get(name)]:
        raise UsageError(
            f"This file was prepared by an earlier version, so its {flag(refused[0])} cannot be taken away. "
            "Run `metavol prepare` on the model again."
        )


def _has_stored_profile(model: Network | Prepared) -> bool:
    return isinstance(model, Prepared) and model.levels is not None


def open_sides(
    a: Any,
    b: Any,
    common: Settings,
    versus: Mapping[str, Any],
    monitor: Monitor,
    check_networks: Callable[[Sequence[Network]], object] = lambda _: None,
) -> tuple[Side, Side]:
    """Read and prepare both sides. With None for `b`, it is `a`, which is then read only once.

    Both are read, and given to `check_networks`, before the slow work on either.
    """
    b_only = _parse_versus(versus)
    monitor_a, monitor_b = SideMonitor("A", monitor), SideMonitor("B", monitor)
    with errors_naming_side("A"):
        model = load_network_or_prepared(a, common, monitor_a)
        loaded_a = load_model(model, common, monitor_a)
    # B's conditions and weights are laid over these below, as that needs its model.
    settings = replace(
        common,
        solver=common.solver.changed(seed=b_only.solver.seed) if "seed" in versus else common.solver,
        variable=b_only.variable if "variable" in versus else common.variable,
    )
    is_same_model = b is None and settings.variable == common.variable
    # Then the sides differ in their profiles at most, and share all else.
    shares_all = bool(
        is_same_model
        and loaded_a.profiles
        and set(versus) <= {"seed", "profile"}
        and not _has_stored_profile(model)
    )
    with errors_naming_side("B"):
        if not is_same_model:
            model = load_network_or_prepared(a if b is None else b, settings, monitor_b)
        network = model.network if isinstance(model, Prepared) else model
        loaded_b = None
        if shares_all or not isinstance(model, Prepared):
            loaded_b = load_model(model, _settings_of_b(settings, b_only, versus, network), monitor_b)
        elif set(versus) <= {"seed", "variable"}:
            loaded_b = load_model(model, settings, monitor_b)
    check_networks([loaded_a.network, network])
    with errors_naming_side("A"):
        side_a, shared = _open_side(loaded_a, monitor_a)
    with errors_naming_side("B"):
        if loaded_b and shares_all:
            return side_a, _open_side(loaded_b, monitor_b, shared)[0]
        if loaded_b:
            side_b, _ = _open_side(loaded_b, monitor_b)
        else:
            assert isinstance(model, Prepared)
            side_b = _prepare_side_b_again(model, settings, b_only, versus, monitor_b)
        return side_a, side_b.with_record({}, _overruled_notices(side_b.prepared, b_only.conditions))
