"""Why a model's optimum is 0: the conditions without which it would not be."""

from collections.abc import Iterator

from metavol.errors import MetavolError, listing
from metavol.network import Network
from metavol.options.option import flag
from metavol.preprocess.conditions.apply import apply_conditions, with_objective
from metavol.preprocess.hull.self_checks import optimal_fluxes
from metavol.preprocess.prepared import Prepared
from metavol.settings import Conditions

# Each suspect costs a linear program, so an option with more values than this is one suspect.
_MOST_SINGLED_OUT = 12


def _grows(model: Network, conditions: Conditions) -> bool:
    try:
        fluxes = optimal_fluxes(apply_conditions(model, conditions).network)
    except MetavolError:
        return False
    return fluxes is not None and bool(model.objective @ fluxes)


def _each_left_out(conditions: Conditions) -> Iterator[tuple[str, Conditions]]:
    """Each condition as the user wrote it, with all the others."""
    for name, default in vars(Conditions()).items():
        value = getattr(conditions, name)
        if value == default or name in ("min_growth", "skip_unknown", "objective"):
            continue
        if isinstance(value, tuple) and len(value) <= _MOST_SINGLED_OUT:
            for text in value:
                remaining = tuple(entry for entry in value if entry != text)
                yield f"{flag(name)} {text}", conditions.changed(**{name: remaining})
        else:
            yield flag(name), conditions.changed(**{name: default})


def why_no_growth(prepared: Prepared) -> str:
    """The cause and the remedy, in words."""
    model = prepared.model and with_objective(prepared.model, prepared.conditions.get("objective"))
    if model is None or not _grows(model, Conditions()):
        return "Check the medium and the bounds."
    suspects = dict(_each_left_out(prepared.resolved_conditions()))
    causes = [name for name, without_it in suspects.items() if _grows(model, without_it)]
    if len(causes) == 1:
        return f"{causes[0]} stops growth: the model grows without it."
    if causes:
        return f"Together, {listing(causes)} stop growth: the model grows without any one of them."
    return f"The model grows as it was read, so the conditions stop growth: {listing(list(suspects))}."
