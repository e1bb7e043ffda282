"""Finding the model in a MATLAB file, and reading its fields."""

from collections.abc import Iterator

import numpy as np

from metavol.errors import InputError, listing
from metavol.io import limits
from metavol.io.draft.bound_keys import looks_like_limit, may_mean_binding, meaning, refuse_unread
from metavol.io.draft.draft import Draft, missing_bounds_notice
from metavol.io.draft.slacks import without_slacks
from metavol.io.mat import v5
from metavol.io.mat.extra_variables import read_slacks
from metavol.io.mat.fields import Fields
from metavol.io.mat.genes import read_genes
from metavol.io.mat.rows import read_rows
from metavol.io.mat.values import Cell, Struct
from metavol.network import Floats

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
# How many levels of variables, structs and cells are searched. A struct in HDF5 can even contain itself.
_SEARCH_DEPTH = 3
# What --variable calls a model whose fields are the file's variables themselves.
_TOP_LEVEL_NAME = "top-level"
# These look like limits, and `read_rows` applies them.
_ROW_LIMIT_FIELDS = ("b", "csense", "dsense")


def is_mat(data: bytes) -> bool:
    """Whether the bytes are a MATLAB file."""
    return _is_hdf5(data) or data.startswith(b"MATLAB ") or data[124:128] in (b"\0\1IM", b"\1\0MI")


def _is_hdf5(data: bytes) -> bool:
    return _HDF5_MAGIC in (data[:8], data[512:520])


def read_mat(data: bytes, variable: str | None) -> Draft:
    """The file's one model, or the one named."""
    if _is_hdf5(data):
        from metavol.io.mat import v73  # only these files need h5py

        variables = v73.read_variables(data)
    else:
        variables = v5.read_variables(data)
    return _read_fields(Fields(_choose_model(variables, variable)))


def _choose_model(variables: Struct, variable: str | None) -> Struct:
    models = dict(_find_models(variables))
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


def _find_models(variables: Struct) -> Iterator[tuple[str, Struct]]:
    """Each model under the name that MATLAB would reach it by, looking inside structs and cells."""
    if _is_model(variables):
        # A variable S may be a model's struct, and not its matrix.
        is_s_struct = "S" in variables and isinstance(variables["S"](), Struct)
        if not is_s_struct:
            yield _TOP_LEVEL_NAME, variables
    level = list(variables.items())
    seen = 0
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
        seen += len(deeper)
        level = deeper


def _is_model(struct: Struct) -> bool:
    has_bounds = any(meaning(name) in ("lower", "upper") for name in struct)
    if "S" in struct:
        return has_bounds or "rxns" in struct
    return "A" in struct and has_bounds and "rxns" in struct


def _read_fields(fields: Fields) -> Draft:
    """The model in a struct's fields. Its matrix S has m metabolites and n reactions."""
    stoichiometry = fields.matrix(fields.first("S", "A"))
    if stoichiometry is None:
        raise InputError("Its stoichiometric matrix S is empty.")
    m, n = stoichiometry.shape
    limits.check_shape(m, n)
    reactions = fields.texts(fields.first("rxns", "rxvNames"), n) or _fallback_ids(fields, n)
    slacks, slack_objective, slack_notices = read_slacks(fields)
    _refuse_unread_limits(fields, m, n)
    balances, constraints, notices = read_rows(fields, stoichiometry, len(slacks))
    rules, genes, gene_notices = read_genes(fields, n)
    lower, upper = fields.vector_by_meaning("lower", n), fields.vector_by_meaning("upper", n)
    objective = fields.vector("c", n)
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
        metabolite_names=_labels(fields, "metNames", m),
    )
    return without_slacks(draft, slacks)


def _refuse_unread_limits(fields: Fields, m: int, n: int) -> None:
    unread = (
        name for name in fields if name not in _ROW_LIMIT_FIELDS and meaning(name) not in ("lower", "upper")
    )
    limiting = (name for name in unread if looks_like_limit(name) and fields.has(name))
    refuse_unread((name for name in limiting if not _is_about_binding(fields, name, m, n)), "Its field")


def _is_about_binding(fields: Fields, name: str, m: int, n: int) -> bool:
    """Whether the field is one like `atpBound`, with an entry a metabolite or gene, and not a reaction."""
    if not may_mean_binding(name):
        return False
    return fields.size(name) in {m, fields.size("genes")} - {0, n}


def _fallback_ids(fields: Fields, n: int) -> list[str]:
    """For a model without ids: the reactions' names if all differ, or else v1, v2 and so on."""
    names = _labels(fields, "rxnNames", n)
    return names if len(set(names) - {""}) == n else [f"v{j + 1}" for j in range(n)]


def _lower_by_reversibility(fields: Fields, n: int) -> Floats:
    reversible = fields.vector_by_meaning("reversible", n)
    if reversible is None:
        raise InputError("It has neither lb nor rev, so nothing says which way a reaction can run. Add lb.")
    return np.where(reversible != 0, -np.inf, 0.0)


def _maximizes(fields: Fields) -> bool:
    """From osenseStr, or else from osense, where -1 means to maximise and 1 to minimise."""
    if sense_texts := fields.texts("osenseStr"):
        if sense_texts[0].lower()[:3] not in ("max", "min"):
            raise InputError("Its field osenseStr should be 'max' or 'min'.")
        return sense_texts[0].lower().startswith("max")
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
    """Each metabolite's compartment. metComps holds names, or positions in comps counted from 1."""
    names = dict(enumerate(_labels(fields, "comps", None), start=1))
    try:
        numbers = fields.vector("metComps", m)
    except InputError:
        return _labels(fields, "metComps", m)
    return [] if numbers is None else [names.get(number, f"{number:g}") for number in numbers]
