import json

import numpy as np
import pytest
from scipy.io import savemat

import metavol
from metavol.io.load import load_network
from tests.analysis.screen.helpers import branches

NAMES = ("Feed α", "Left, fast", "")
SUBSYSTEMS = (("Transport, outer",), ("Glycolysis",), ())


@pytest.fixture
def model():
    import cobra

    model, a = cobra.Model("m"), cobra.Metabolite("a", name="β-Alanine", compartment="c")
    for id, name, subsystems, sign in zip(("feed", "p", "q"), NAMES, SUBSYSTEMS, (1, -1, -1), strict=True):
        model.add_reactions([reaction := cobra.Reaction(id, name, "".join(subsystems), 0, 10)])
        reaction.add_metabolites({a: sign})
        model.add_groups([cobra.core.Group(f"g_{id}", subsystems[0], [reaction])] if subsystems else [])
    return model


@pytest.mark.parametrize(
    "writer", ["write_sbml_model", "save_json_model", "save_yaml_model", "save_matlab_model", None]
)
def test_every_format_that_cobrapy_writes(model, writer, tmp_path):
    import cobra

    if writer:
        getattr(cobra.io, writer)(model, str(tmp_path / "model.mat"))
    network = load_network(tmp_path / "model.mat" if writer else model)
    assert (network.reaction_names, network.subsystems) == (NAMES, SUBSYSTEMS)
    assert network.metabolite_names == {"a": "β-Alanine"}


def test_a_subsystem_that_was_set_later_outranks_the_groups(model):
    model.reactions.p.subsystem = "Mine"
    assert load_network(model).subsystems[1] == ("Mine",)


def sbml(groups):
    body = '<body xmlns="http://www.w3.org/1999/xhtml"><p>SUBSYSTEM: Noted &amp;\n kept</p></body>'
    reaction = '<reaction id="{0}" metaid="meta_{0}" reversible="false" fast="false">'
    reaction += "<notes>{1}</notes></reaction>"
    base = "http://www.sbml.org/sbml/level3/version1"
    return f"""<sbml xmlns="{base}/core" xmlns:g="{base}/groups/version1" level="3" version="1"
        g:required="false"><model>
        <listOfReactions>{"".join(reaction.format(id, body) for id in "xyz")}</listOfReactions>
        <g:listOfGroups>{groups}</g:listOfGroups></model></sbml>"""


def group(attributes, *members):
    listed = "".join(f"<g:member g:{member}/>" for member in members)
    return f'<g:group g:kind="partonomy" {attributes}><g:listOfMembers>{listed}</g:listOfMembers></g:group>'


@pytest.mark.parametrize(("term", "first"), [("", ("One", "two")), ('sboTerm="SBO:0000633"', ("One",))])
def test_sbml_groups_outrank_notes_and_marked_groups_outrank_others(term, first, tmp_path):
    groups = group(f'g:name="One" {term}', 'idRef="x"', 'metaIdRef="meta_y"') + group(
        'g:id="two"', 'idRef="x"', 'idRef="no"'
    )
    (tmp_path / "m.xml").write_text(sbml(groups))
    assert load_network(tmp_path / "m.xml").subsystems == (first, ("One",), ("Noted & kept",))


def test_cells_within_cells_and_fields_that_do_not_fit(tmp_path):
    nested = np.empty((2, 1), object)
    nested[:, 0] = np.array(["A", "B"], object), "C"
    fields = {"S": [[1.0, -1]], "lb": [0.0, 0], "ub": [1.0, 1], "subSystems": nested, "rxnNames": [1.0, 2, 3]}
    savemat(tmp_path / "m.mat", {"model": fields})
    network = load_network(tmp_path / "m.mat")
    assert (network.labels(0), network.subsystems[1]) == ({"name": None, "subsystem": "A; B"}, ("C",))


def test_odd_labels_in_json_never_stop_a_model(tmp_path):
    odd = {
        "a": {"subsystem": ["A", 5, {}], "name": "half \ud800"},
        "b": {"notes": {"SUBSYSTEM": "B"}, "name": []},
    }
    path = tmp_path / "m.json"
    branches(path, **odd)
    groups = [{"id": "C", "members": [{"idRef": "c", "type": "Reaction"}]}, {"members": None}]
    path.write_text(json.dumps(json.loads(path.read_text()) | {"groups": groups}))
    network = load_network(path)
    assert (network.reaction_names[:2], network.subsystems[:4]) == (
        ("half ?", ""),
        (("A", "5"), ("B",), ("C",), ()),
    )


def test_every_row_of_a_reaction_or_gene_is_labelled(tmp_path):
    labels = {
        "a": {"name": "Ay", "subsystem": "S"},
        "b": {"name": "Bee", "subsystem": "T"},
        "c": {"subsystem": "S"},
    }
    metavol.prepare(branches(tmp_path / "m.json", **labels)).save(path := tmp_path / "m.npz")
    weighted = metavol.marginals(path, method="ep", measurements={"a": (0.2, 1)})

    def screened(**options):
        return [
            (row.name, row.subsystem) for row in metavol.knockouts(path, method="ep", **options).knockouts
        ]

    for rows in (
        weighted.marginals,
        weighted.measurements,
        metavol.inspect(path).reactions,
        metavol.compare(path).reactions,
    ):
        assert (rows[0].name, rows[0].subsystem) == ("Ay", "S")
    assert screened(reactions="a,c") == [("Ay", "S"), (None, "S")]
    assert screened(reactions="a,b,c", pairs=True)[:2] == [("Ay + Bee", None), ("Ay + c", "S")]
    assert screened(genes=True, targets=["g1", "g4", "g6"]) == [
        ("alpha", "S"),
        ("delta", "T; S"),
        (None, None),
    ]


@pytest.mark.parametrize(
    ("file", "reaction", "subsystem"),
    [
        ("iJO1366.xml.gz", "PGI", "Glycolysis/Gluconeogenesis"),
        ("textbook_L2.xml.gz", "G6PDH2r", "Pentose Phosphate Pathway"),
        ("e_coli_core.mat", "CS", "Citric Acid Cycle"),
        ("yeast-GEM.mat", "r_0467", "Glycolysis / gluconeogenesis"),
    ],
)
def test_published_models(corpus, file, reaction, subsystem):
    network = load_network(corpus / "models" / file)
    labels = network.labels(network.index(reaction))
    assert labels["name"] and labels["subsystem"] == subsystem
