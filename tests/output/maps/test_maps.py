import io
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import metavol
from metavol.analysis.results import KnockoutRow
from metavol.errors import UsageError
from metavol.io.load import load_network
from metavol.io.maps.escher import read_map
from metavol.output.maps.labels import spread_labels
from metavol.output.maps.matching import match_map
from metavol.output.maps.results import comparison_scene, knockouts_scene, marginals_scene
from metavol.output.maps.scene import Text
from metavol.output.notebook.figures import draw_figure
from metavol.output.plots import map_figure
from metavol.output.plots.canvas import styled
from tests import known
from tests.output.maps.sketch import EQUATIONS, PLACES, network, sketch_map

CORE = "example:e_coli_core"


@pytest.fixture(scope="module")
def result():
    return known.marginals(network(), method="exact")


def drawn(scene):
    """Each reaction's shapes, by the id that starts its label."""
    return {group.texts[0].text.split()[0]: group for group in scene.drawing.groups if group.details}


def label(group):
    return group.texts[0].text.partition(" ")[2]


def pointed_at(group):
    tips = [head.corners[0] for head in group.polygons]
    return {name for name, place in PLACES.items() if any(abs(tip - place) < 30 for tip in tips)}


def key(scene):
    """The legend's colours, by their meanings."""
    groups = scene.legend.groups
    return {
        words.texts[0].text: x.strokes[0].colour for x, words in zip(groups[1::2], groups[2::2], strict=True)
    }


@pytest.mark.parametrize(
    "spelling",
    ["EX_lac__D_e", "EX_lac_D(e)", "EX_lac-D[e]", "R_EX_lac_DASH_D_LPAREN_e_RPAREN_", "ex_lac__d_e"],
)
def test_ids_match_in_their_usual_spellings(tmp_path, spelling):
    model = network(reactions=("feed", "p", "q", spelling), rows=("x", "y"))
    escher_map = sketch_map(tmp_path, equations={"EX_lac__D_e": {"b": -1}, "other": {"a": 2}})
    matched = match_map(escher_map, model)
    assert [(match.column, match.orientation) for match in matched.matches.values()] == [(3, 0)]
    assert "1 of the 2 reactions" in matched.notices[0] and "lacks other" in matched.notices[0]
    assert "no arrow" in matched.notices[1]


def test_a_renamed_reaction_is_found_by_its_equation_unless_two_share_it(tmp_path):
    matched = match_map(sketch_map(tmp_path), network(reactions=("feed", "r2", "r3", "r4")))
    assert {reaction.id: match.column for reaction, match in matched.matches.items()} == {"feed": 0, "out": 3}


def test_a_map_of_another_organism_is_refused(tmp_path):
    with pytest.raises(UsageError, match=r"0 of the 58 .* another organism"):
        match_map(read_map(CORE), network())
    relative = network(reactions=("feed", "r2", "r3", "out"), genes=("b1",))
    with pytest.raises(UsageError, match="not their genes"):
        match_map(sketch_map(tmp_path, genes=["1737_AT1"]), relative)
    assert len(match_map(sketch_map(tmp_path, genes=["b1"]), relative).matches) == 2


@pytest.mark.parametrize("equation", [{"a": -1, "b": 1}, {"a": 1, "b": -1}])
def test_arrows_follow_the_flux_whichever_way_the_map_writes_it(tmp_path, result, equation):
    matched = match_map(sketch_map(tmp_path, equations=EQUATIONS | {"p": equation}), network())
    scene = marginals_scene(matched, result)
    p, q = drawn(scene)["p"], drawn(scene)["q"]
    assert (pointed_at(p), p.strokes[0].dashes) == ({"b"}, None)
    assert pointed_at(q) == {"a", "b"} and q.strokes[0].dashes and "either direction" in key(scene)
    # The space is a 9 by 6 rectangle less two corners, of area 47.5. There ∫ p = 221.8, and ∫ |q| = 67.3.
    assert (label(p), label(q)) == ("4.7", "1.4") and p.strokes[0].width > q.strokes[0].width


def test_deleting_pgi_sends_flux_through_the_pentose_phosphate_pathway():
    options = {"whole": True, "method": "ep", "total_flux": 1.2, "mean_growth": 0.9}
    comparison = metavol.compare(CORE, versus={"delete": ["pgi"]}, **options)
    matched = match_map(read_map(CORE), load_network(CORE))
    scene = comparison_scene(matched, matched, comparison)
    groups, colours = drawn(scene), key(scene)
    for reaction in ("G6PDH2r", "PGL", "GND", "TKT1", "TKT2", "TALA"):
        assert groups[reaction].strokes[0].colour in (colours["doubled or more"], colours["rose"])
    assert label(groups["PGI"]).endswith("→0") and not groups["PGI"].polygons and "stopped" in colours
    assert groups["GLCpts"].strokes[0].colour == colours["no clear change"]
    assert "58 of the 58" in matched.notices[0]


def test_a_reaction_that_two_models_write_in_opposite_directions_is_not_called_changed(tmp_path):
    a = network()
    b = replace(a, matrix=a.matrix.multiply([[1, -1, 1, 1]]).tocsr())
    b = replace(b, lower=b.lower - [0, 9, 0, 0], upper=b.upper - [0, 9, 0, 0])
    escher_map = sketch_map(tmp_path)
    comparison = metavol.compare(a, b, whole=True, method="exact")
    p = drawn(comparison_scene(match_map(escher_map, a), match_map(escher_map, b), comparison))["p"]
    assert (label(p), pointed_at(p)) == ("4.7→4.7 (not compared)", {"b"})


def test_a_knockout_is_coloured_by_its_strongest_effect(tmp_path, result):
    rows = [
        KnockoutRow("p", "ok", -0.5),
        KnockoutRow("p+q", "ok", -5.0),
        KnockoutRow("feed", "infeasible"),
        KnockoutRow("out", "not_converged", -500.0),
    ]
    scene = knockouts_scene(match_map(sketch_map(tmp_path), network()), result, rows)
    seen = {name: (label(group), group.strokes[0].colour) for name, group in drawn(scene).items()}
    colours = key(scene)
    assert seen == {
        "p": ("−5", colours["to −10"]),
        "q": ("−5", colours["to −10"]),
        "feed": ("infeasible", colours["infeasible"]),
        "out": ("", colours["no score"]),
    }


def test_deleted_genes_are_coloured_by_growth_on_the_reactions_that_they_shut(tmp_path, result):
    model = network(genes=("g", "h", "k"), gene_rules=("", "g and h", "g or k", ""))
    rows = [KnockoutRow(gene, "lower_dimension", factor=0, growth_ratio=0.3) for gene in "gk"]
    wild_type = replace(result, provenance={"options": {"genes": True}})
    scene = knockouts_scene(match_map(sketch_map(tmp_path), model), wild_type, rows)
    assert (label(drawn(scene)["p"]), label(drawn(scene)["q"])) == ("0.3", "")
    assert drawn(scene)["p"].strokes[0].colour == key(scene)["to 0.1"]


def test_a_label_steps_aside_only_if_it_covers_another():
    first, second, apart = (Text(at, "GLUN 0.66", 20.0) for at in (0j, 50 + 5j, 500 + 0j))
    moved = spread_labels([first, apart], [second])
    assert (moved[0].position, moved[1]) == (-20j, apart)


@styled()
def picture(figure, form):
    buffer = io.BytesIO()
    figure.savefig(buffer, format=form, dpi=30)
    return buffer.getvalue()


def test_a_picture_keeps_text_as_text_and_says_what_is_in_doubt(tmp_path, result):
    heading = r"<b>bold</b> & $\nosuch{$"
    matched = match_map(sketch_map(tmp_path, heading=heading), network())
    doubtful = replace(result, converged=False, preprocessing={"dropped_reactions": ["r"]})
    scene = marginals_scene(matched, doubtful)
    figure = map_figure(scene)
    words = " ".join(ElementTree.fromstring(picture(figure, "svg")).itertext())
    assert heading in words and "NOT CONVERGED" in words and "simplified" in words
    assert picture(figure, "pdf").startswith(b"%PDF")
    assert draw_figure(result, None, [], scene)._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "model", "stranger"),
    [
        ("e_coli_core", "e_coli_core.xml", "yeast-GEM.mat"),
        ("iJO1366_central", "iJO1366.xml.gz", "Recon1.mat"),
        ("RECON1_glycolysis", "Recon1.mat", "iJR904.mat"),
    ],
)
def test_a_published_map_fits_its_model_and_no_stranger(corpus, name, model, stranger):
    escher_map = read_map(corpus / "maps" / f"{name}.json")
    matches = match_map(escher_map, load_network(corpus / "models" / model)).matches
    assert sum(match.orientation != 0 for match in matches.values()) > 0.95 * len(escher_map.reactions)
    with pytest.raises(UsageError, match="another organism"):
        match_map(escher_map, load_network(corpus / "models" / stranger))
