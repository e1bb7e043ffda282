import gzip
import json
import runpy

import pytest

from metavol.errors import InputError, UsageError
from metavol.io.maps.escher import read_map
from tests.io.helpers import MODELS
from tests.output.maps.sketch import document, saved


def test_the_example_is_what_its_script_lays_out():
    script = runpy.run_path(str(MODELS / "build_map.py"))
    assert script["map_text"]() == script["TARGET"].read_text(encoding="utf-8")
    pgi = next(reaction for reaction in read_map("example:e_coli_core").reactions if reaction.id == "PGI")
    assert (pgi.coefficients, pgi.genes) == ({"g6p_c": -1, "f6p_c": 1}, {"b4025", "pgi"})


@pytest.mark.parametrize(
    "encode",
    [
        str.encode,
        lambda x: x.encode("utf-8-sig"),
        lambda x: x.encode("utf-16"),
        lambda x: gzip.compress(x.encode()),
    ],
)
def test_a_map_is_read_however_it_was_saved(tmp_path, encode):
    (tmp_path / "map").write_bytes(encode(json.dumps(document())))
    escher_map = read_map(tmp_path / "map")
    assert [reaction.id for reaction in escher_map.reactions] == ["feed", "p", "q", "out"]
    assert (escher_map.metabolites[1].position, escher_map.headings) == (900, ((-100j, "A heading"),))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<svg></svg>", "not JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\0", "not JSON"),
        (b'{"reactions": [], "metabolites": []}', "It is a model"),
        (b'{"PGI": 4.9}', "no Escher map"),
        (b'[{}, {"nodes": {}, "reactions": {}}]', "draws no reaction"),
        (json.dumps(document()).encode()[:200], "JSON"),
    ],
)
def test_a_file_that_is_no_map_is_named_and_refused(tmp_path, content, message):
    (tmp_path / "wrong.json").write_bytes(content)
    with pytest.raises(InputError, match=f"(?s)wrong.json.*{message}"):
        read_map(tmp_path / "wrong.json")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda body: body["nodes"].pop("a"), "a node that the map lacks"),
        (lambda body: body["nodes"]["a"].update(x=None), "no usable number for `x`"),
        (lambda body: body["nodes"]["a"].update(y=1e300), "no usable number for `y`"),
        (lambda body: body["nodes"]["a"].update(node_type="gene"), "neither a metabolite nor a marker"),
        (lambda body: body["reactions"][0].pop("bigg_id"), "lacks a `bigg_id`"),
        (lambda body: body["reactions"][0].update(metabolites=[3]), "no proper list"),
    ],
)
def test_damage_is_located(tmp_path, damage, message):
    content = document()
    damage(content[1])
    with pytest.raises(InputError, match=message):
        read_map(saved(tmp_path, content))


def test_an_unknown_example_names_the_one_there_is():
    with pytest.raises(UsageError, match="example:e_coli_core"):
        read_map("example:iJO1366")
