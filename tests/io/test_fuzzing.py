"""Damaged input either reads or raises one of metavol's own errors. METAVOL_FUZZ sets the number of tries."""

import os
import random
import re

import numpy as np
import pytest
from scipy import sparse

from metavol.errors import MetavolError
from metavol.io.constraint_syntax import parse_constraint
from metavol.io.options.flux_options import parse_bound
from metavol.io.tables import read_bounds, read_medium, read_targets
from tests.io.cobra.test_cobra_document import YAML
from tests.io.helpers import MODELS, cells, json_text, mat_v5, mat_v73, read, sbml, struct
from tests.io.tables.test_table_values import BOUND_TABLES, NETWORK

TRIES = int(os.environ.get("METAVOL_FUZZ", "100"))
WORDS = [
    *(bytes([c]) for c in b'[]{}(),;:"\t\n-*/0=&'),
    b"",
    b"null",
    b"[]",
    b"{}",
    b"1e999",
    b"NaN",
    b"<=",
    b"id",
]
COUPLED = struct(
    C=np.ones((1, 3)), d=1.0, dsense="L", csense="E", genes=cells("g"), rules=cells("x(1)", "", "")
)


def damaged(data, generator):
    if b"\0" in data:
        result = bytearray(data)
        for _ in range(generator.choice([1, 2, 8])):
            result[generator.randrange(len(data))] = generator.choice([0, 1, 255, generator.randrange(256)])
        return bytes(result)
    tokens = re.findall(rb'(?s)"[^"]*"|[\w.]+|.', data)
    for _ in range(generator.choice([1, 1, 2, 4])):
        place = generator.randrange(len(tokens))
        alike = [token for token in tokens if token[:1] == tokens[place][:1]]
        tokens[place] = generator.choice(generator.choice([WORDS, tokens, alike]))
    return b"".join(tokens)


def fuzz(samples, reader, damage=damaged):
    outcomes = set()
    for seed in range(TRIES):
        generator = random.Random(seed)
        sample = generator.choice(samples)
        data = damage(sample.encode() if isinstance(sample, str) else sample, generator)
        try:
            reader(data)
            outcomes.add("read")
        except MetavolError:
            outcomes.add("refused")
        except Exception as error:
            error.add_note(f"seed {seed}: {data!r:.3000}")
            raise
    assert outcomes == {"read", "refused"}


pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SAMPLES = {
    "sbml": [sbml(), (MODELS / "genes.xml").read_bytes()],
    "json": [json_text(gene_reaction_rule="(a or b) and c", annotation={"sbo": ["x"]})],
    "yaml": [YAML],
    "v5": [mat_v5({"model": COUPLED}), mat_v5(COUPLED), mat_v5({"model": COUPLED}, compress=True)],
    "v7.3": [mat_v73({"model": COUPLED})],
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_models(kind):
    fuzz(SAMPLES[kind], read)


@pytest.mark.parametrize("save", [mat_v5, mat_v73])
def test_mat_fields_of_any_kind(save):
    names = [*COUPLED, "A", "b", "dxdt", "rev", "ctrs", "osense", "osenseStr", "grRules", "comps", "metComps"]
    names += ["unconstrained", "rxnNames", "geneNames", "rxnSBOTerms", "vartype"]
    values = [
        *COUPLED.values(),
        "",
        "ELG",
        np.nan,
        -np.inf,
        np.zeros((0, 3)),
        np.ones((3, 3)),
        np.ones((1, 2)),
    ]
    values += [np.ones((1, 1, 3)), cells(1.0, "a", {"x": 1.0}), {"S": "x"}, sparse.csc_array((1, 3)), 1j]

    def swapped(fields, generator):
        changes = {
            name: generator.choice(values) for name in generator.sample(names, generator.choice([1, 3]))
        }
        return save({"model": fields | changes})

    fuzz([COUPLED], read, swapped)


@pytest.mark.parametrize("reader", [read_bounds, read_medium, lambda path, _: read_targets(path)])
def test_tables(tmp_path, reader):
    def read_table(data):
        (tmp_path / "table").write_bytes(data)
        reader(tmp_path / "table", NETWORK)

    fuzz([*BOUND_TABLES, *["id,uptake\nPFK,1\n\n\n", '{"PFK": 1}   '] * 4], read_table)


@pytest.mark.parametrize(
    ("parser", "text"),
    [(parse_constraint, "1 <= 2 * (PFK - EX_glc(e) / 3) + 'PFK' <= 5"), (parse_bound, "PFK=-1.5:2e3")],
)
def test_options(parser, text):
    fuzz([text], lambda data: parser(data.decode(errors="replace"), NETWORK))
