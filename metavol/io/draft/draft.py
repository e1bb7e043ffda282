"""The Draft, a model as its file gives it, which every reader fills in; and the checks that make it a
Network.
"""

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
from metavol.io.draft.labels import clean_label, clean_labels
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
    """A model as its file gives it. The optional sequences may be left empty.

    `balances` has a row for each metabolite, and `constraints` any further rows. `compartments` has an entry
    a metabolite. The bounds, the objective, `sbo_terms` and `gene_rules` have one a reaction.
    """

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
    # In the order of `balances`.
    metabolite_names: Sequence[Any] = ()


def matrix_from_rows(rows: Sequence[Iterable[tuple[int, float]]], width: int) -> sparse.csr_array:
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
    blocks = [draft.balances, draft.constraints] if draft.constraints else [draft.balances]
    rows = tuple(row for block in blocks for row in block.names)
    limits.check_shape(len(rows), len(reactions))
    _check_ids(reactions)
    _check_unicode([*reactions, *rows, *draft.gene_rules, *draft.genes, *draft.genes.values()])

    matrix, row_lower, row_upper = _stack_rows(blocks)
    lower, upper, objective = (np.array(x, dtype=float) for x in (draft.lower, draft.upper, draft.objective))
    _check_limits("reaction", reactions, lower, upper)
    _check_limits("row", rows, row_lower, row_upper)
    _check_coefficients(reactions, matrix, objective)

    metabolites = draft.balances.names
    compartments = draft.compartments or [compartment_in(metabolite) for metabolite in metabolites]
    is_boundary = (np.isinf(row_lower) & np.isinf(row_upper))[: len(metabolites)]
    boundary_notices = _unmarked_boundary_notice(metabolites, compartments, is_boundary, matrix)
    rules, genes, gene_notices = _parse_gene_rules(draft)
    sbo_terms = draft.sbo_terms or [""] * len(reactions)
    exchanges = find_exchanges(matrix[: len(metabolites)], is_boundary, reactions, compartments, sbo_terms)
    reaction_names = tuple(map(clean_label, draft.names))
    subsystems = tuple(map(clean_labels, draft.subsystems))
    named_metabolites = zip(metabolites, map(clean_label, draft.metabolite_names), strict=False)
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
        exchanges=exchanges,
        notices=(*draft.notices, *boundary_notices, *gene_notices),
        sha256=sha256,
        reaction_names=reaction_names if any(reaction_names) else (),
        subsystems=subsystems if any(subsystems) else (),
        metabolite_names={metabolite: label for metabolite, label in named_metabolites if label},
    )


def _stack_rows(blocks: Sequence[Rows]) -> tuple[sparse.csr_array, Floats, Floats]:
    """The blocks as one matrix, with each row's lower and upper limit."""
    matrix = sparse.vstack([sparse.csr_array(block.matrix, dtype=float) for block in blocks], format="csr")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    lower = np.concatenate([np.full(len(block.names), block.lower, dtype=float) for block in blocks])
    upper = np.concatenate([np.full(len(block.names), block.upper, dtype=float) for block in blocks])
    return matrix, lower, upper


def _check_ids(reactions: Sequence[str]) -> None:
    if not reactions:
        raise InputError("The model has no reactions, so it has no flux space.")
    if "" in reactions:
        raise InputError(f"Reaction number {reactions.index('') + 1} has no id. Give it one.")
    if duplicates := repeated(reactions):
        raise InputError(f"More than one reaction has the id {listing(duplicates)}. Give each its own.")


def _check_unicode(names: list[str]) -> None:
    if re.search("[\ud800-\udfff]", "".join(names)):
        raise InputError("An id or a name holds half of a Unicode character. Correct the model.")


def _check_coefficients(reactions: Sequence[str], matrix: sparse.csr_array, objective: Floats) -> None:
    is_faulty = ~np.isfinite(objective)
    is_faulty[matrix.indices[~np.isfinite(matrix.data)]] = True
    _refuse("A coefficient is not a finite number for reaction", reactions, is_faulty)


def _unmarked_boundary_notice(
    metabolites: Sequence[str], compartments: Sequence[str], is_boundary: Bools, matrix: sparse.csr_array
) -> list[str]:
    """Warn of metabolites that look like boundary ones, are not marked so, and are each in one reaction.

    Some programs know a boundary metabolite, which has no balance, by its id or its compartment alone.
    """
    by_id = [name.endswith(("_b", "[b]")) for name in metabolites]
    by_compartment = [compartment.lower() in ("b", "x", "boundary") for compartment in compartments]
    for clue, flags in (("id", by_id), ("compartment", by_compartment)):
        suspects = np.flatnonzero(np.array(flags, dtype=bool) & ~is_boundary).tolist()
        if suspects and (np.diff(matrix.indptr)[suspects] == 1).all():
            return [
                f"By its {clue}, {listing([metabolites[i] for i in suspects])} may be meant as a boundary "
                "metabolite. The file does not mark it so, and its balance blocks its reaction. "
                "--drop-metabolite drops a balance."
            ]
    return []


def _check_limits(kind: str, names: Sequence[str], lower: Floats, upper: Floats) -> None:
    _refuse(f"A bound is not a number (NaN) for {kind}", names, np.isnan(lower) | np.isnan(upper))
    crossed = [f"{names[i]} ({lower[i]:g} > {upper[i]:g})" for i in np.flatnonzero(lower > upper).tolist()]
    _refuse(f"The lower bound is above the upper for {kind}", crossed, np.ones(len(crossed), dtype=bool))
    _refuse(f"Both bounds are the same infinity for {kind}", names, (lower == np.inf) | (upper == -np.inf))


def _refuse(fault: str, names: Sequence[str], is_faulty: Bools) -> None:
    if is_faulty.any():
        raise InputError(f"{fault} {listing(list(compress(names, is_faulty)))}. Correct the model.")


def _parse_gene_rules(draft: Draft) -> tuple[tuple[str, ...], dict[str, str], list[str]]:
    """The rules in one spelling, each gene's name by its id, and notices.

    A rule that cannot be read is left empty and is no error, since it does not bear on the flux space.
    """
    genes = dict(draft.genes)
    rules, unreadable = [], []
    for reaction, text in zip(draft.reactions, draft.gene_rules, strict=False):
        try:
            rule = parse_rule(text)
        except InputError:
            rule = parse_rule("")
            unreadable.append(reaction)
        rules.append(str(rule))
        for gene in sorted(rule.genes):
            genes.setdefault(gene, "")
    notices = []
    if unreadable:
        notices.append(
            f"The gene rule of {listing(unreadable)} cannot be read, so no gene knockout acts there."
        )
    return tuple(rules) if genes else (), genes, notices
