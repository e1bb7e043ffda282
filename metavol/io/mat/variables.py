"""The COBRA Toolbox's variables that are not fluxes."""

import numpy as np

from metavol.errors import InputError
from metavol.io.draft.draft import missing_bounds_notice
from metavol.io.draft.slacks import Slack
from metavol.io.mat.fields import Fields
from metavol.network import Floats


def read_slacks(fields: Fields) -> tuple[list[Slack], Floats, list[str]]:
    """The variables of E and D, their coefficients in the objective, and notices."""
    for name in ("vartype", "vartypes", "evartype"):
        if set("".join(fields.texts(name) or "").upper()) - {"C"}:
            raise InputError(f"Its field {name} makes variables integer, so the flux space has no volume.")
    block = fields.matrix(fields.first("E", "D"))
    k = len(fields.texts("evars") or ()) if block is None else block.shape[1]
    names = [name or f"evar{i + 1}" for i, name in enumerate(fields.texts("evars", k) or [""] * k)]
    lower, upper, objective = (fields.vector(name, k) for name in ("evarlb", "evarub", "evarc"))
    notices = missing_bounds_notice(names) if lower is None or upper is None else []
    lower = np.full(k, -np.inf) if lower is None else lower
    upper = np.full(k, np.inf) if upper is None else upper
    slacks = list(map(Slack, names, lower.tolist(), upper.tolist()))
    return slacks, np.zeros(k) if objective is None else objective, notices
