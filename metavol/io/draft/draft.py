"""What every reader fills in, and the checks that turn it into a Network."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from metavol.errors import InputError, listing
from metavol.io import limits
from metavol.io.draft.exchanges import compartment_in, find_exchanges
from metavol.io.draft.labels import label, labels
from metavol.io.gene_rules import parse_rule
from metavol.network import Bools, Floats, Network


@dataclass(frozen=True)
class Rows:
    """Named rows lower <= matrix v <= upper. A limit is one number for all, or one a row."""

    names: Sequence[str]
    matrix: Any
    lower: Any = 0.0
    upper: Any = 0.0


@dataclass(kw_only=True)
class Draft:
    """A model as its file gives it. The optional sequences may be left empty."""

    reactions: Sequence[str]
    balances: Rows
    lower: Any
    upper: Any
    objective: Any
    maximize: bool = True
    constraints: Rows | None = None
    compartments: Sequence[str] = ()
    sbo_terms: Sequence[str] = ()
    gene_rules: Sequence[str] = ()
    # Each gene's id and name.
    genes: Mapping[str, str] = field(default_factory=dict)
    notices: Sequence[str] = ()
    # Each reaction's name, and its subsystem or a list of them.
    names: Sequence[Any] = ()
    subsystems: Sequence[Any] = ()


def matrix_of(rows: Sequence[Iterable[tuple[int, float]]], width: int) -> sparse.csr_array:
    """The matrix whose rows are given as (column, value) pairs. Repeats add up."""
    entries = [(i, j, value) for i, row in enumerate(rows) for j, value in row]
    i, j, values = np.array(entries, dtype=float).reshape(-1, 3).T
    return sparse.csr_array((values, (i.astype(int), j.astype(int))), shape=(len(rows), width))


def repeated(names: Iterable[str]) -> list[str]:
    """The names that occur more than once."""
    return [name for name, count in Counter(names).items() if count > 1]


def missing_bounds_notice(reactions: Sequence[str]) -> list[str]:
    """What to say of reactions for which the file lacks a bound."""
    if not reactions:
        return []
    return [
        f"The file lacks a bound for {listing(reactions)}. A missing bound is infinite, but for the lower "
        "bound of an irreversible reaction, which is 0."
    ]


def one_way_notice(reactions: Sequence[str]) -> list[str]:
    """What to say of reactions whose bounds outrank their being irreversible."""
    if not reactions:
        return []
    return [
        f"The file calls {listing(reactions)} irreversible but sets a negative lower bound. "
        "The bound is used."
    ]


def finish(draft: Draft, name: str, sha256: str) -> Network:
    """Check a draft, and make it a Network."""
    reactions = tuple(draft.reactions)
    parts = [draft.balances, *([draft.constraints] if draft.constraints else [])]
    rows = tuple(row for part in parts for row in part.names)
    limits.check_shape(len(rows), len(reactions))
    _check_ids(reactions)
    if not _is_text([*reactions, *rows, *draft.gene_rules, *draft.genes, *draft.genes.values()]):
        raise InputError("An id or a name holds half of a Unicode character. Correct the model.")
    matrix = sparse.vstack([sparse.csr_array(part.matrix, dtype=float) for part in parts], format="csr")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    lower, upper, objective = (np.array(x, dtype=float) for x in (draft.lower, draft.upper, draft.objective))
    row_lower = np.concatenate([np.full(len(part.names), part.lower, dtype=float) for part in parts])
    row_upper = np.concatenate([np.full(len(part.names), part.upper, dtype=float) for part in parts])
    _check_limits("reaction", reactions, lower, upper)
    _check_limits("row", rows, row_lower, row_upper)
    is_bad = ~np.isfinite(objective)
    is_bad[matrix.indices[~np.isfinite(matrix.data)]] = True
    _refuse("A coefficient is not a finite number for reaction", reactions, is_bad)
    metabolites = draft.balances.names
    compartments = draft.compartments or [compartment_in(metabolite) for metabolite in metabolites]
    is_boundary = (np.isinf(row_lower) & np.isinf(row_upper))[: len(metabolites)]
    unmarked = _unmarked_boundary_notice(metabolites, compartments, is_boundary, matrix)
    rules, genes, gene_notices = _genes(draft)
    names, subsystems = tuple(map(label, draft.names)), tuple(map(labels, draft.subsystems))
    return Network(
        name=name,
        reactions=reactions,
        rows=rows,
        matrix=matrix,
        row_lower=row_lower,
        row_upper=row_upper,
        is_balance=np.arange(len(rows)) < len(metabolites),
        lower=lower,
        upper=upper,
        objective=objective,
        maximize=draft.maximize,
        gene_rules=rules,
        genes=tuple(genes),
        gene_names=tuple(genes.values()),
        exchanges=find_exchanges(
            matrix[: len(metabolites)],
            is_boundary,
            reactions,
            compartments,
            draft.sbo_terms or [""] * len(reactions),
        ),
        notices=(*draft.notices, *unmarked, *gene_notices),
        sha256=sha256,
        reaction_names=names if any(names) else (),
        subsystems=subsystems if any(subsystems) else (),
    )


def _check_ids(reactions: Sequence[str]) -> None:
    if not reactions:
        raise InputError("The model has no reactions, so it has no flux space.")
    if "" in reactions:
        raise InputError(f"Reaction number {reactions.index('') + 1} has no id. Give it one.")
    if twice := repeated(reactions):
        raise InputError(f"More than one reaction has the id {listing(twice)}. Give each its own.")


def _is_text(names: list[str]) -> bool:
    return not re.search("[\ud800-\udfff]", "".join(names))


def _unmarked_boundary_notice(
    metabolites: Sequence[str], compartments: Sequence[str], is_boundary: Bools, matrix: sparse.csr_array
) -> list[str]:
    """Some programs know a boundary metabolite by its id or its compartment alone."""
    by_id = [name.endswith(("_b", "[b]")) for name in metabolites]
    by_place = [place.lower() in ("b", "x", "boundary") for place in compartments]
    for sign, flags in (("id", by_id), ("compartment", by_place)):
        marked = np.flatnonzero(np.array(flags, dtype=bool) & ~is_boundary).tolist()
        if marked and (np.diff(matrix.indptr)[marked] == 1).all():
            return [
                f"By its {sign}, {listing([metabolites[i] for i in marked])} may be meant as a boundary "
                "metabolite. The file does not mark it so, and its balance blocks its reaction. "
                "--drop-metabolite drops a balance."
            ]
    return []


def _check_limits(kind: str, names: Sequence[str], lower: Floats, upper: Floats) -> None:
    _refuse(f"A bound is not a number (NaN) for {kind}", names, np.isnan(lower) | np.isnan(upper))
    spans = [f"{names[i]} ({lower[i]:g} > {upper[i]:g})" for i in np.flatnonzero(lower > upper).tolist()]
    _refuse(f"The lower bound is above the upper for {kind}", spans, np.ones(len(spans), dtype=bool))
    _refuse(f"Both bounds are the same infinity for {kind}", names, (lower == np.inf) | (upper == -np.inf))


def _refuse(fault: str, names: Sequence[str], where: Bools) -> None:
    if where.any():
        raise InputError(f"{fault} {listing(list(compress(names, where)))}. Correct the model.")


def _genes(draft: Draft) -> tuple[tuple[str, ...], dict[str, str], list[str]]:
    """The rules that can be read, every gene, and a notice of the rest, which do not bear on the polytope."""
    genes, rules, unreadable = dict(draft.genes), [], []
    for reaction, text in zip(draft.reactions, draft.gene_rules, strict=False):
        try:
            rule = parse_rule(text)
        except InputError:
            rule = parse_rule("")
            unreadable.append(reaction)
        rules.append(str(rule))
        genes.update(dict.fromkeys(sorted(gene for gene in rule.genes if gene not in genes), ""))
    notice = f"The gene rule of {listing(unreadable)} cannot be read, so no gene knockout acts there."
    return tuple(rules) if genes else (), genes, [notice] if unreadable else []
