"""Finding the model in a MATLAB file, and reading its fields."""

from collections.abc import Iterator

import numpy as np

from metavol.errors import InputError, listing
from metavol.io import limits
from metavol.io.draft.bound_keys import is_limiting, may_mean_binding, meaning, refuse_unread
from metavol.io.draft.draft import Draft, missing_bounds_notice
from metavol.io.draft.slacks import without_slacks
from metavol.io.mat import v5
from metavol.io.mat.fields import Fields
from metavol.io.mat.genes import read_genes
from metavol.io.mat.rows import read_rows
from metavol.io.mat.values import Cell, Struct
from metavol.io.mat.variables import read_slacks
from metavol.network import Floats

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SEARCH_DEPTH = 3
_LOOSE = "top-level"
_ROW_LIMITS = ("b", "csense", "dsense")


def is_mat(data: bytes) -> bool:
    """Whether the bytes are a MATLAB file."""
    return _is_hdf5(data) or data.startswith(b"MATLAB ") or data[124:128] in (b"\0\1IM", b"\1\0MI")


def _is_hdf5(data: bytes) -> bool:
    return _HDF5 in (data[:8], data[512:520])


def read_mat(data: bytes, variable: str | None) -> Draft:
    """The file's one model, or the one named."""
    if _is_hdf5(data):
        from metavol.io.mat import v73  # only these files need h5py

        variables = v73.read_variables(data)
    else:
        variables = v5.read_variables(data)
    return _read(Fields(_choose(variables, variable)))


def _choose(variables: Struct, variable: str | None) -> Struct:
    models = dict(_models(variables))
    if variable in models:
        return models[variable or ""]
    names = listing(list(models), 20)
    if not models:
        raise InputError(
            "It holds no COBRA model, which is a struct with the fields S, lb and ub. "
            f"Its variables are: {listing([name for name in variables if name], 20) or 'none'}."
        )
    if variable is not None:
        raise InputError(f"It holds no model named {variable!r}. With --variable, choose among: {names}.")
    if len(models) > 1:
        raise InputError(f"It holds several models: {names}. Choose one with --variable.")
    return next(iter(models.values()))


def _models(variables: Struct) -> Iterator[tuple[str, Struct]]:
    """Each model under the name that MATLAB would reach it by, looking inside structs and cells."""
    level, seen = list(variables.items()), 0
    if _is_model(variables) and not isinstance(variables.get("S", Cell)(), Struct):
        yield _LOOSE, variables
    for _ in range(_SEARCH_DEPTH):
        deeper = []
        for name, read in level:
            value = read()
            if isinstance(value, Struct) and _is_model(value):
                yield name, value
            elif isinstance(value, Struct):
                deeper += [(f"{name}.{key}", item) for key, item in value.items()]
            elif isinstance(value, Cell) and value and isinstance(value[0](), Struct):
                deeper += [(f"{name}{{{i + 1}}}", item) for i, item in enumerate(value)]
            limits.check("items in cells and structs", seen + len(deeper), limits.MAX_ROWS)
        level, seen = deeper, seen + len(deeper)


def _is_model(struct: Struct) -> bool:
    has_bounds = any(meaning(name) in ("lower", "upper") for name in struct)
    return ("S" in struct and (has_bounds or "rxns" in struct)) or (
        "A" in struct and has_bounds and "rxns" in struct
    )


def _read(fields: Fields) -> Draft:
    stoichiometry = fields.matrix(fields.first("S", "A"))
    if stoichiometry is None:
        raise InputError("Its stoichiometric matrix S is empty.")
    m, n = stoichiometry.shape
    limits.check_shape(m, n)
    reactions = fields.texts(fields.first("rxns", "rxvNames"), n) or _stand_in_ids(fields, n)
    unread = (name for name in fields if name not in _ROW_LIMITS and meaning(name) not in ("lower", "upper"))
    slacks, slack_objective, slack_notices = read_slacks(fields)
    limiting = (name for name in unread if is_limiting(name) and fields.has(name))
    refuse_unread((name for name in limiting if not _is_about_binding(fields, name, m, n)), "Its field")
    balances, constraints, notices = read_rows(fields, stoichiometry, len(slacks))
    rules, genes, gene_notices = read_genes(fields, n)
    lower, upper, objective = fields.spelled("lower", n), fields.spelled("upper", n), fields.vector("c", n)
    if lower is None or upper is None:
        notices += missing_bounds_notice(reactions)
    draft = Draft(
        reactions=reactions,
        balances=balances,
        constraints=constraints,
        lower=_lower_by_reversibility(fields, n) if lower is None else lower,
        upper=np.full(n, np.inf) if upper is None else upper,
        objective=np.append(np.zeros(n) if objective is None else objective, slack_objective),
        maximize=_maximizes(fields),
        compartments=_compartments(fields, m),
        sbo_terms=_labels(fields, "rxnSBOTerms", n),
        gene_rules=rules,
        genes=genes,
        notices=notices + slack_notices + gene_notices,
        names=_labels(fields, "rxnNames", n),
        subsystems=_subsystems(fields, n),
    )
    return without_slacks(draft, slacks)


def _is_about_binding(fields: Fields, name: str, m: int, n: int) -> bool:
    """Such as `atpBound`, with an entry for each metabolite or gene, and not for each reaction."""
    if not may_mean_binding(name):
        return False
    return fields.size(name) in {m, fields.size("genes")} - {0, n}


def _stand_in_ids(fields: Fields, n: int) -> list[str]:
    names = _labels(fields, "rxnNames", n)
    return names if len(set(names) - {""}) == n else [f"v{j + 1}" for j in range(n)]


def _lower_by_reversibility(fields: Fields, n: int) -> Floats:
    reversible = fields.spelled("reversible", n)
    if reversible is None:
        raise InputError("It has neither lb nor rev, so nothing says which way a reaction can run. Add lb.")
    return np.where(reversible != 0, -np.inf, 0.0)


def _maximizes(fields: Fields) -> bool:
    if words := fields.texts("osenseStr"):
        if words[0].lower()[:3] not in ("max", "min"):
            raise InputError("Its field osenseStr should be 'max' or 'min'.")
        return words[0].lower().startswith("max")
    try:
        sense = fields.vector("osense", 1)
    except InputError:
        return not "".join(fields.texts("osense") or "").lower().startswith("min")
    return sense is None or bool(sense[0] <= 0)


def _labels(fields: Fields, name: str, size: int | None) -> list[str]:
    """A field that only describes, and so is passed over where it does not fit."""
    try:
        return fields.texts(name, size) or []
    except InputError:
        return []


def _subsystems(fields: Fields, n: int) -> list[list[str]]:
    try:
        return fields.text_lists(fields.first("subSystems", "subsystems"), n)
    except InputError:
        return []


def _compartments(fields: Fields, m: int) -> list[str]:
    names = dict(enumerate(_labels(fields, "comps", None), start=1))
    try:
        numbers = fields.vector("metComps", m)
    except InputError:
        return _labels(fields, "metComps", m)
    return [] if numbers is None else [names.get(number, f"{number:g}") for number in numbers]
