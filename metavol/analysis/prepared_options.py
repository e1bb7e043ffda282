"""Using a prepared network: which options it refuses, and how it is prepared anew.

The docstring of `Prepared` tells its stages of the model apart: `model`, `uncapped` and `network`.
"""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from metavol.analysis.cell_growth import with_cell_growth
from metavol.errors import UsageError
from metavol.network import Network
from metavol.options.group import OptionGroup
from metavol.options.option import flag
from metavol.options.record import options_record
from metavol.preprocess.conditions.apply import apply_conditions
from metavol.preprocess.prepared import Prepared
from metavol.settings import EXPRESSION_OPTIONS, Conditions, Settings, Weights
from metavol.store.checkpoint import stored_identity
from metavol.store.legacy import LEGACY_RELEASES
from metavol.weights.assembly import terms_of
from metavol.weights.costs.expression import open_expression
from metavol.weights.costs.given import open_costs
from metavol.weights.terms import TermContext

# Mending a model that rounding made infeasible moves a bound by no more than this share of it.
_MENDING_TOLERANCE = 1e-7


def _leaves_bounds_alone(prepared: Prepared, given: Conditions) -> bool:
    """For a file that lacks its tables: whether its conditions, with those given, change no bound again."""
    before = prepared.uncapped or prepared.network
    stored = prepared.resolved_conditions()
    conditions = stored.changed(bounds=given.bounds, medium=given.medium, constraint=(), unit_bounds=False)
    after = apply_conditions(before, conditions).network
    cap = stored.cap or np.inf
    capped_bounds = np.clip(before.bounds, -cap, cap)
    is_same = np.isclose(after.bounds, capped_bounds, rtol=_MENDING_TOLERANCE, atol=0)
    if prepared.uncapped is None and stored.min_growth is not None:
        # The objective's stored bounds are those of --min-growth, and so say nothing of the tables.
        is_same |= before.objective != 0
    return bool(is_same.all())


def _is_same_table(prepared: Prepared, option: str, settings: Settings) -> bool:
    """Whether the table of this option is, by its content, the one with which the network was prepared."""
    if prepared.conditions.get(option) is None:
        return False
    skip_unknown = settings.conditions.skip_unknown or bool(prepared.conditions.get("skip_unknown"))
    if option == "costs":
        return (
            open_costs(settings.weights.costs, prepared.network, skip_unknown).table
            == prepared.tables[option]
        )
    if option == "expression":
        options = settings.weights.changed(
            profile=settings.weights.profile or tuple(prepared.conditions["profile"]),
            expression_scale=prepared.conditions["expression_scale"],
        )
        expression, profiles = open_expression(options, prepared.model or prepared.network)
        return len(profiles) == 1 and expression.as_table(profiles[0]) == prepared.tables[option]
    if option in Weights.declared:
        context = TermContext(option, prepared, skip_unknown)
        # Building the terms reads the table, and leaves what it says in the context.
        terms_of(getattr(settings.weights, option), context)
        return context.table == prepared.tables.get(option)
    if prepared.model is None:
        is_named_alike = options_record(settings.conditions)[option] == prepared.conditions[option]
        return is_named_alike and _leaves_bounds_alone(prepared, settings.conditions)
    conditions = prepared.resolved_conditions().changed(
        skip_unknown=skip_unknown,
        **{option: getattr(settings.conditions, option)},
    )
    return apply_conditions(prepared.model, conditions).tables.get(option) == prepared.tables.get(option)


def _added_cost_options(prepared: Prepared, settings: Settings) -> set[str]:
    """Those that a prepared network takes although it has a weight: the tables of costs that it lacks."""
    added: set[str] = set()
    if settings.weights.expression is not None and not prepared.levels:
        added.update(EXPRESSION_OPTIONS)
    if settings.weights.costs is not None and "costs" not in prepared.tables:
        added.add("costs")
    if added and prepared.conditions.get("total_flux") is None:
        added.add("total_flux")
    return added


def adds_costs(prepared: Prepared, settings: Settings) -> bool:
    """Whether the settings have --expression or --costs, where the prepared network has not."""
    return bool(_added_cost_options(prepared, settings))


def check_unchanged(prepared: Prepared, settings: Settings, source_name: str) -> None:
    """Refuse an option that would have given another network than the one that was stored."""
    settings = with_cell_growth(settings, prepared)
    groups: list[OptionGroup] = [settings.conditions, settings.preprocessing]
    weight = prepared.polytope.weight
    if weight:
        groups.append(settings.weights)
    # --skip-unknown may be meant for this run's measurements or targets. --fit acts on measurements alone.
    harmless = {"skip_unknown"} if weight and weight.measured else {"skip_unknown", "fit"}
    harmless |= _added_cost_options(prepared, settings)
    if settings.weights.has_costs and "total_flux" not in settings.explicit:
        harmless.add("total_flux")
    if prepared.levels and settings.weights.expression is not None:
        harmless.add("profile")  # What it picks is checked with the table.
    stored = options_record(prepared.preprocessing) | prepared.conditions
    for group in groups:
        defaults = options_record(type(group)())
        for option, value in options_record(group).items():
            # A repeatable option that was named with no values, as [], asks for nothing.
            is_given = value != defaults[option] or (option in settings.explicit and value != [])
            if option in harmless or not is_given:
                continue
            if group.declared[option].is_table:
                if not _is_same_table(prepared, option, settings):
                    raise _already_prepared_error(source_name, f"what this {flag(option)} table now says")
            elif value != stored.get(option, defaults[option]):
                if option in settings.set_by_cell:
                    raise UsageError(
                        f"{source_name} is already prepared, and not with the {flag(option)} of --cell. To "
                        "use it as it is, give --method ep in place of --cell. Or prepare the model again."
                    )
                raise _already_prepared_error(source_name, f"this {flag(option)}")


def _already_prepared_error(source_name: str, what_differs: str) -> UsageError:
    return UsageError(
        f"{source_name} is already prepared, and not with {what_differs}. Give the option to "
        "`metavol prepare` with the original model, or leave it out."
    )


def settings_for_checkpoint(settings: Settings, folder: str | PathLike[str] | None) -> Settings:
    """The settings under which work goes on, should an earlier release have begun it in this folder."""
    stored = stored_identity(Path(folder)) if folder else None
    if stored is None or stored.get("metavol") not in LEGACY_RELEASES:
        return settings
    # Those releases took measurements as a plain likelihood.
    weights = settings.weights if "fit" in settings.explicit else settings.weights.changed(fit="likelihood")
    return replace(settings, weights=weights, legacy=True)


def with_stored_weights(prepared: Prepared, settings: Settings) -> Settings:
    """With the prepared network's weight and any costs that it gains. With none, its --fit is the default."""
    if prepared.polytope.weight:
        stored = Settings.from_options({**prepared.conditions, **prepared.tables}).weights
        given = _added_cost_options(prepared, settings)
        if settings.weights.expression is not None:
            given.add("expression")  # It has the stored profile, and may have others for --versus.
        changes = {name: getattr(settings.weights, name) for name in given}
        return replace(settings, weights=stored.changed(**changes))
    if "fit" in settings.explicit or settings.legacy:
        return settings
    return replace(settings, weights=settings.weights.changed(fit=prepared.conditions["fit"]))


def model_and_settings_of(prepared: Prepared, settings: Settings) -> tuple[Network, Settings]:
    """A model, and these settings with the options that make the prepared network of it.

    A file before format 4 lacks the model. In its place comes the model under all conditions but --cap
    and --min-growth.
    """
    model = prepared.model
    conditions = prepared.resolved_conditions()
    if model is None:
        if prepared.uncapped is None and conditions.min_growth is not None:
            raise UsageError(
                "This file was prepared with --min-growth by an earlier version, so it cannot take further "
                "conditions. Run `metavol prepare` on the model again."
            )
        model = prepared.uncapped or prepared.network
        # Stand-ins for infinity are judged on the bounds as read, and these are the nearest to those.
        model = replace(model, bounds_as_read=model.bounds)
        conditions = Conditions(cap=conditions.cap, min_growth=conditions.min_growth)
    if settings.conditions.skip_unknown:
        conditions = conditions.changed(skip_unknown=True)
    weights = with_stored_weights(prepared, settings).weights
    if settings.legacy and prepared.model is not None:
        # Earlier releases judged stand-ins after the conditions.
        model = replace(model, bounds_as_read=None)
    return model, replace(
        settings, conditions=conditions, preprocessing=prepared.preprocessing, weights=weights
    )
