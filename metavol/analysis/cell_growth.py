"""The growth that --cell asks for, which depends on the model and on what else sets its growth."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from metavol.errors import FluxSpaceError
from metavol.io.options.flux_options import measurements_from, parse_mean_fluxes
from metavol.network import Floats, Network
from metavol.options.cell import CELL_DEFAULTS
from metavol.preprocess.conditions.apply import with_objective
from metavol.preprocess.prepared import Prepared
from metavol.settings import Settings, Weights

# The objective is a sum of other quantities if they leave no more than this share of it.
_LEFT_BY_ROUNDING = 1e-9
NO_OBJECTIVE = "The model has no objective, so --cell sets no growth. Name one with --objective."


def objective_of(model: Network | Prepared, settings: Settings) -> Floats:
    """The file's, or that of --objective."""
    network = model.network if isinstance(model, Prepared) else model
    return with_objective(network, settings.conditions.objective).objective


def _is_set_by_weights(objective: Floats, network: Network, weights: Weights, skip_unknown: bool) -> bool:
    """Whether the objective is measured or has a mean flux, or is a sum of quantities that are or have."""
    size = len(objective)
    quantities = [np.eye(1, size, column)[0] for column in parse_mean_fluxes(weights.mean_flux, network)]
    if weights.measurements is not None:
        rows = measurements_from(weights.measurements, network, skip_unknown)
        quantities += [row.coefficients for row in rows]
    if not quantities:
        return False
    basis = np.transpose(quantities)
    left = objective - basis @ np.linalg.lstsq(basis, objective, rcond=None)[0]
    return bool(np.abs(left).max() <= _LEFT_BY_ROUNDING * np.abs(objective).max())


def with_cell_growth(settings: Settings, model: Network | Prepared) -> Settings:
    """Where --cell chooses --mean-growth: with its default for this model, or with none."""
    if "mean_growth" not in settings.set_by_cell:
        return settings
    network, weights = model.network if isinstance(model, Prepared) else model, settings.weights
    if isinstance(model, Prepared) and model.polytope.weight:
        weights = Settings.from_options({**model.conditions, **model.tables}).weights
    objective = objective_of(model, settings)
    is_left_out = not objective.any() or _is_set_by_weights(
        objective, network, weights, settings.conditions.skip_unknown
    )
    mean_growth = None if is_left_out else CELL_DEFAULTS["mean_growth"]
    return replace(settings, weights=settings.weights.changed(mean_growth=mean_growth))


@contextmanager
def explaining_cell(settings: Settings, model: Network | Prepared) -> Iterator[None]:
    """Add to an error about an option that the user never typed how it came from --cell."""
    try:
        yield
    except FluxSpaceError as error:
        if "mean_growth" not in settings.set_by_cell:
            raise
        if str(error).startswith("--mean-growth"):
            raise FluxSpaceError(
                f"{error} --cell has set that option. Choose another --objective or --mean-growth, or for a "
                "cell that does not grow, give --mean-growth none and a --mean-flux."
            ) from None
        if str(error).startswith("--total-flux") and not objective_of(model, settings).any():
            raise FluxSpaceError(
                "--cell needs something to flow, and the model has no objective. Name one with --objective, "
                "such as its biomass reaction, or give a demand with --mean-flux or --measurements."
            ) from None
        raise
