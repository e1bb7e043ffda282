"""What release 0.2.0 or an earlier one stored keeps its meaning. Notices say where that differs."""

from collections.abc import Iterator
from dataclasses import replace

from metavol.errors import listing
from metavol.preprocess.loops.lifting import objective_ceiling
from metavol.preprocess.prepared import Prepared
from metavol.preprocess.simplify import simplify
from metavol.runtime.blas_threads import ONE_BLAS_THREAD

LEGACY_RELEASES = ("0.1.0", "0.2.0")
# The conditions that can shut a direction of a reaction, and so make a dead end.
_SHUTTING = ("bound", "bounds", "medium", "delete", "irreversible")


def _differences(prepared: Prepared) -> Iterator[str]:
    """Each way in which today's definitions would treat this network otherwise, as a clause."""
    conditions = prepared.conditions
    dead_ends = prepared.summary["opened_dead_ends"]
    if conditions.get("measurements") and conditions["fit"] == "likelihood":
        yield "its measurements are a plain likelihood, as with --fit likelihood"
    if prepared.is_projected and conditions.get("total_flux"):
        yield "its loop reactions are projected out, and --total-flux does not count them"
    if prepared.is_projected:
        with ONE_BLAS_THREAD:
            with_stand_ins = simplify(prepared.with_loop_bounds, prepared.preprocessing).network
            if objective_ceiling(with_stand_ins, prepared.loops) is not None:
                yield "without the bounds of its loops, its objective can pass the model's optimum"
    if dead_ends and any(conditions.get(name) for name in _SHUTTING):
        yield f"it opens dead ends that its conditions may have made ({listing(dead_ends, 3)})"


def legacy_notices(prepared: Prepared, subject: str, remedy: str) -> tuple[str, ...]:
    """A notice that the stored work, called `subject`, has another meaning than today's, if it has."""
    differences = "; ".join(_differences(prepared))
    if not differences:
        return ()
    return (f"{subject} keeps the meaning that an earlier metavol gave it: {differences}. {remedy}",)


def as_legacy(prepared: Prepared) -> Prepared:
    """A prepared network of format 1 to 3, with what format 4 adds."""
    weight = prepared.polytope.weight
    tables = {}
    if weight and weight.measured:
        rows = zip(weight.measured, weight.means.tolist(), weight.sds.tolist(), strict=True)
        tables["measurements"] = {name: [mean, sd] for name, mean, sd in rows}
    fit = "likelihood" if prepared.conditions.get("measurements") else "means"
    prepared = replace(
        prepared,
        tables=tables,
        conditions=prepared.conditions | {"fit": fit},
        is_projected=prepared.preprocessing.loops == "project" and prepared.loops.count > 0,
        legacy=True,
    )
    notices = legacy_notices(
        prepared, "This prepared network", "Run `metavol prepare` on the model again for today's."
    )
    return replace(prepared, warnings=(*prepared.warnings, *notices))
