"""Options as JSON data: for `provenance`, and for the digests that tell whether stored work is the same."""

import hashlib
import json
import math
from collections.abc import Iterable
from typing import Any

from metavol.options.group import OptionGroup

# Release 0.2.0 put these in its digests, whatever their values. Never add to them.
_ALWAYS_DIGESTED = frozenset(
    {
        *(
            "bound",
            "bounds",
            "medium",
            "min_growth",
            "constraint",
            "cap",
            "unit_bounds",
            "irreversible",
            "delete",
        ),
        *("mean_growth", "mean_flux", "total_flux", "measurements"),
        *("whole", "keep_fractional", "max_degree", "drop_metabolite", "keep_metabolite", "open_dead_ends"),
        *("flux_tolerance", "loops", "method", "qmax", "grid", "tol", "max_iter", "damping", "error", "ess"),
        *("time_limit", "chains", "seed", "cross_check", "loop_correction"),
        *("factor", "relative_to", "reactions", "targets", "genes", "pairs", "growth"),
    }
)
# What that release did, where a later option's default does something else.
_BEHAVIOUR_OF_0_2_0 = {"fit": "likelihood"}


def as_json_data(value: Any) -> Any:
    """An option's value as strict JSON data. What JSON cannot hold, such as a path or infinity, is text."""
    if hasattr(value, "items"):
        return {str(key): as_json_data(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [as_json_data(item) for item in value]
    if getattr(value, "shape", None) == ():  # one of numpy's scalars
        value = value.item()
    if value is None or isinstance(value, bool | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return str(value)


def options_record(group: OptionGroup) -> dict[str, Any]:
    """Each option's value by its name, as `provenance` has it."""
    return as_json_data(vars(group))


def digested_record(group: OptionGroup) -> dict[str, Any]:
    """The record without the later options that are not in use, so that earlier releases' digests hold."""
    unused = options_record(type(group)()) | _BEHAVIOUR_OF_0_2_0
    record = options_record(group)
    return {
        name: value for name, value in record.items() if name in _ALWAYS_DIGESTED or value != unused[name]
    }


def digest(values: Iterable[Any]) -> str:
    """A short fingerprint of JSON values."""
    state = hashlib.sha256()
    for value in values:
        state.update(json.dumps(value, sort_keys=True, default=dict).encode())
    return state.hexdigest()[:32]
