"""Writing a Network as SBML level 3 with fbc, one element a line.

cobrapy's writer cannot serve: it leaves out every constraint but the metabolites' balances.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, zip_longest
from xml.sax.saxutils import quoteattr

import numpy as np
from scipy import sparse

from metavol.io.draft.exchanges import compartment_in
from metavol.io.gene_rules import GeneRule, parse_rule
from metavol.io.sbml.ids import identifier_of
from metavol.network import Network

_NAMESPACE_BASE = "http://www.sbml.org/sbml/level3/version1"


def to_sbml(network: Network) -> bytes:
    """SBML whose flux space has the same dimension and volume.

    SBML has no b, so reactions of fixed flux supply it. Inequalities and further rows are user-defined
    constraints, which need fbc version 3. Without those the file is version 2, which more programs read.
    """
    return ("\n".join(_Writer(_with_supplies(network)).lines()) + "\n").encode()


def _with_supplies(network: Network) -> Network:
    """S v = b as S v - sign(b) |b| = 0, with a fixed flux for each |b|. Coefficients stay whole."""
    is_species = network.is_balance & (network.row_lower == network.row_upper)
    rows = np.flatnonzero(is_species & (network.row_lower != 0))
    sizes, columns = np.unique(abs(network.row_lower[rows]), return_inverse=True)
    supplies = sparse.csr_array(
        (-np.sign(network.row_lower[rows]), (rows, columns)), (len(network.rows), len(sizes))
    )
    stem = "fixed"
    while any(reaction.startswith(stem) for reaction in network.reactions):
        stem += "_"
    row_lower, row_upper = network.row_lower.copy(), network.row_upper.copy()
    row_lower[rows] = row_upper[rows] = 0
    return replace(
        network,
        reactions=(*network.reactions, *(f"{stem}{i + 1}" for i in range(len(sizes)))),
        matrix=sparse.hstack([network.matrix, supplies], format="csr"),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.append(network.lower, sizes),
        upper=np.append(network.upper, sizes),
        objective=np.append(network.objective, 0 * sizes),
        gene_rules=(network.gene_rules or ("",) * len(network.reactions)) + ("",) * len(sizes),
    )


def _number(value: float) -> str:
    if math.isinf(value):
        return "INF" if value > 0 else "-INF"
    return repr(float(value) + 0.0).removesuffix(".0")


def _element(tag: str, children: list[str] | None = None, **attributes: str) -> list[str]:
    """An element's lines. `fbc_id` stands for fbc:id. A list with no children is left out, as SBML asks."""
    start = tag + "".join(f" {key.replace('_', ':')}={quoteattr(value)}" for key, value in attributes.items())
    if children:
        return [f"<{start}>", *(f"  {line}" for line in children), f"</{tag}>"]
    return [f"<{start}/>"] if attributes else []


class _Writer:
    """Builds the document's lines. A balance that is an equation is a species, and any other row a
    constraint.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        is_species = network.is_balance & (network.row_lower == network.row_upper)
        self.species_rows, self.constraint_rows = np.flatnonzero(is_species), np.flatnonzero(~is_species)
        self.reactions = [identifier_of(reaction, "R_") for reaction in network.reactions]
        self.species = [identifier_of(network.rows[i], "M_") for i in self.species_rows]
        self.parameters: dict[float, str] = {}

    def _parameter(self, value: float) -> str:
        """The id of the parameter with this value, which is added if it is new."""
        return self.parameters.setdefault(float(value), f"value{len(self.parameters) + 1}")

    def lines(self) -> list[str]:
        reactions, constraints = list(self._reactions()), list(self._constraints())
        parameters = [
            line
            for value, name in self.parameters.items()
            for line in _element("parameter", id=name, value=_number(value), constant="true")
        ]
        lists = [
            *self._species(),
            *_element("listOfParameters", parameters),
            *_element("listOfReactions", reactions),
            *self._objective(),
            *_element("fbc:listOfGeneProducts", list(self._genes())),
            *_element("fbc:listOfUserDefinedConstraints", constraints),
        ]
        name = self.network.name
        fbc_version = 3 if constraints else 2
        model = _element("model", lists, id=identifier_of(name, "model_"), name=name, fbc_strict="true")
        namespaces = {
            "xmlns": f"{_NAMESPACE_BASE}/core",
            "xmlns_fbc": f"{_NAMESPACE_BASE}/fbc/version{fbc_version}",
        }
        document = _element("sbml", model, **namespaces, level="3", version="1", fbc_required="false")
        return ['<?xml version="1.0" encoding="UTF-8"?>', *document]

    def _species(self) -> list[str]:
        compartment_ids = [compartment_in(self.network.rows[i]) for i in self.species_rows]
        compartment_ids = [
            compartment_id if compartment_id.isascii() and compartment_id.isalpha() else "c"
            for compartment_id in compartment_ids
        ]
        flags = dict.fromkeys(("hasOnlySubstanceUnits", "boundaryCondition", "constant"), "false")
        compartments, species = [], []
        for compartment_id in dict.fromkeys(compartment_ids):
            compartments += _element("compartment", id=compartment_id, constant="true")
        for name, compartment_id in zip(self.species, compartment_ids, strict=True):
            species += _element("species", None, id=name, compartment=compartment_id, **flags)
        return _element("listOfCompartments", compartments) + _element("listOfSpecies", species)

    def _reactions(self) -> Iterator[str]:
        network = self.network
        for j, terms in enumerate(_entries(network.matrix[self.species_rows].T)):
            yield from _element(
                "reaction",
                [
                    *_element("listOfReactants", self._references([(i, -x) for i, x in terms if x < 0])),
                    *_element("listOfProducts", self._references([(i, x) for i, x in terms if x > 0])),
                    *_element("fbc:geneProductAssociation", _association(parse_rule(network.gene_rules[j]))),
                ],
                id=self.reactions[j],
                reversible=str(network.lower[j] < 0).lower(),
                fast="false",
                fbc_lowerFluxBound=self._parameter(network.lower[j]),
                fbc_upperFluxBound=self._parameter(network.upper[j]),
            )

    def _references(self, terms: list[tuple[int, float]]) -> list[str]:
        return [
            f'<speciesReference species="{self.species[i]}" stoichiometry="{_number(x)}" constant="true"/>'
            for i, x in terms
        ]

    def _constraints(self) -> Iterator[str]:
        network = self.network
        for i, terms in zip(
            self.constraint_rows, _entries(network.matrix[self.constraint_rows]), strict=True
        ):
            components = []
            for j, value in terms or [(0, 0.0)]:
                components += _element(
                    "fbc:userDefinedConstraintComponent",
                    fbc_coefficient=self._parameter(value),
                    fbc_variable=self.reactions[j],
                    fbc_variableType="linear",
                )
            yield from _element(
                "fbc:userDefinedConstraint",
                _element("fbc:listOfUserDefinedConstraintComponents", components),
                fbc_id=f"constraint{i + 1}",
                fbc_name=network.rows[i],
                fbc_lowerBound=self._parameter(network.row_lower[i]),
                fbc_upperBound=self._parameter(network.row_upper[i]),
            )

    def _objective(self) -> list[str]:
        variable_type = {"fbc_variableType": "linear"} if self.constraint_rows.size else {}
        terms = []
        for j in np.flatnonzero(self.network.objective):
            value = _number(self.network.objective[j])
            terms += _element(
                "fbc:fluxObjective",
                None,
                fbc_reaction=self.reactions[j],
                fbc_coefficient=value,
                **variable_type,
            )
        if not terms:
            return []
        sense = "maximize" if self.network.maximize else "minimize"
        terms = _element("fbc:listOfFluxObjectives", terms)
        objective = _element("fbc:objective", terms, fbc_id="objective", fbc_type=sense)
        return _element("fbc:listOfObjectives", objective, fbc_activeObjective="objective")

    def _genes(self) -> Iterator[str]:
        for gene, name in zip_longest(self.network.genes, self.network.gene_names):
            name_attribute = {"fbc_name": name} if name else {}
            yield from _element(
                "fbc:geneProduct", None, fbc_id=identifier_of(gene, "G_"), fbc_label=gene, **name_attribute
            )


def _entries(matrix: sparse.sparray) -> Iterator[list[tuple[int, float]]]:
    """Each row's (column, value) pairs."""
    rows = sparse.csr_array(matrix)
    pairs = list(zip(rows.indices.tolist(), rows.data.tolist(), strict=True))
    return (pairs[start:end] for start, end in pairwise(rows.indptr.tolist()))


def _association(rule: GeneRule | str) -> list[str]:
    """A gene rule as fbc's nested elements."""
    if isinstance(rule, str):
        return _element("fbc:geneProductRef", fbc_geneProduct=identifier_of(rule, "G_"))
    parts = [line for part in rule.parts for line in _association(part)]
    return parts if len(rule.parts) < 2 else _element(f"fbc:{rule.operator}", parts)
