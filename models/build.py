"""Writes the SBML files beside it. Run `python models/build.py`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from metavol.io import benchmark_networks
from metavol.io.load import load_network
from metavol.io.sbml.writer import to_sbml
from metavol.network import Network, from_matrix

# Carriers and inorganic species. ATP and ADP stay.
COFACTORS = {"nad", "nadh", "nadp", "nadph", "q8", "q8h2", "coa", "amp", "h", "h2o", "pi", "co2", "o2", "nh4"}
# Reactions that the core model writes against the way that they run in a cell growing on glucose.
BACKWARDS = {
    *("PGK", "PGM", "SUCOAS", "RPI", "GLUDy"),
    *("ACKr", "ACALD", "ALCD2x", "LDH_D"),
    *("ACt2r", "ACALDt", "AKGt2r", "D_LACt2", "ETOHt2r", "GLUt2r", "PYRt2"),
    "EX_glc__D_e",
}
# Substrates that the core model's medium lacks and that it cannot secrete, with their transporters.
OTHER_SUBSTRATES = {
    *("EX_fru_e", "FRUpts2", "EX_fum_e", "FUMt2_2"),
    *("EX_gln__L_e", "GLNabc", "EX_mal__L_e", "MALt2_2"),
}


def fork() -> Network:
    """One metabolite, with one reaction that feeds it and two that drain it."""
    network = from_matrix([[1, -1, -1]], 0, 10, name="fork")
    return replace(network, reactions=("feed", "p", "q"), rows=("a",), objective=np.array([0.0, 1, 0]))


def hypersimplex() -> Network:
    """Six fluxes in [0, 1] that sum to 2."""
    return from_matrix(np.ones((1, 6)), 0, 1, b=2, name="hypersimplex")


def genes() -> Network:
    """A small pathway whose gene rules have isozymes, a complex, and a subunit that two reactions share."""
    rules = {
        "uptake": "transporter",
        "upper": "isoA or isoB",
        "lower": "subunitA and subunitB",
        "bypass": "(subunitA and subunitC) or spare",
        "overflow": "",
        "growth": "",
    }
    matrix = [[1, -1, 0, -1, -1, 0], [0, 1, -1, 0, 0, 0], [0, 0, 1, 1, 0, -1]]
    return replace(
        from_matrix(matrix, 0, 10, name="genes"),
        reactions=tuple(rules),
        rows=("a", "b", "c"),
        objective=np.array([0.0, 0, 0, 0, 0, 1]),
        gene_rules=tuple(rules.values()),
        genes=("transporter", "isoA", "isoB", "subunitA", "subunitB", "subunitC", "spare"),
    )


def ecoli_central() -> Network:
    """Central metabolism as Braunstein, Mulet and Pagnani describe theirs, from the E. coli core model."""
    core = load_network("example:e_coli_core")
    matrix = core.matrix.toarray() * [-1 if reaction in BACKWARDS else 1 for reaction in core.reactions]
    matrix[[row.rpartition("_")[0] in COFACTORS for row in core.rows]] = 0
    matrix[:, [core.index(reaction) for reaction in OTHER_SUBSTRATES]] = 0
    matrix[:, core.objective != 0] = 0
    rows, columns = np.flatnonzero(matrix.any(axis=1)), np.flatnonzero(matrix.any(axis=0))
    metabolites = np.array(core.rows)[rows]
    supply, demand = 1.0 * (metabolites == "adp_c"), -1.0 * (metabolites == "atp_c")
    rules = (*(core.gene_rules[j] for j in columns), "", "")
    used_genes = {word.strip("()") for rule in rules for word in rule.split()}
    gene_name_by_id = {
        gene: name for gene, name in zip(core.genes, core.gene_names, strict=True) if gene in used_genes
    }
    return replace(
        from_matrix(
            np.column_stack([matrix[np.ix_(rows, columns)], supply, demand]), 0, 1, name="ecoli_central"
        ),
        reactions=(*(core.reactions[j] for j in columns), "ADP_in", "ATP_out"),
        rows=tuple(metabolites.tolist()),
        gene_rules=rules,
        genes=tuple(gene_name_by_id),
        gene_names=tuple(gene_name_by_id.values()),
    )


def networks() -> list[Network]:
    return [fork(), hypersimplex(), benchmark_networks.birkhoff(3), genes(), ecoli_central()]


if __name__ == "__main__":
    for network in networks():
        Path(__file__).with_name(f"{network.name}.xml").write_bytes(to_sbml(network))
