"""The COBRA Toolbox's extra variables (evars), which are not fluxes. They are read as slacks."""

import numpy as np

from metavol.errors import InputError
from metavol.io.draft.draft import missing_bounds_notice
from metavol.io.draft.slacks import Slack
from metavol.io.mat.fields import Fields
from metavol.network import Floats


def read_slacks(fields: Fields) -> tuple[list[Slack], Floats, list[str]]:
    """The slacks, their coefficients in the objective, and notices.

    Their columns are in the field E for the balances, and in D for the further constraints.
    """
    for name in ("vartype", "vartypes", "evartype"):
        if set("".join(fields.texts(name) or "").upper()) - {"C"}:
            raise InputError(f"Its field {name} makes variables integer, so the flux space has no volume.")
    block = fields.matrix(fields.first("E", "D"))
    count = len(fields.texts("evars") or ()) if block is None else block.shape[1]
    names = [name or f"evar{i + 1}" for i, name in enumerate(fields.texts("evars", count) or [""] * count)]
    lower, upper, objective = (fields.vector(name, count) for name in ("evarlb", "evarub", "evarc"))
    notices = missing_bounds_notice(names) if lower is None or upper is None else []
    lower = np.full(count, -np.inf) if lower is None else lower
    upper = np.full(count, np.inf) if upper is None else upper
    slacks = list(map(Slack, names, lower.tolist(), upper.tolist()))
    return slacks, np.zeros(count) if objective is None else objective, notices
