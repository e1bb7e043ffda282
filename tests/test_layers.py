"""Imports point only down the layers, each outside library has one home, and no folder is crowded."""

import ast
import re
from collections import Counter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "metavol"
FILES = [path for path in PACKAGE.rglob("*.py") if path.parent != PACKAGE or not path.name.startswith("__")]
# From the bottom up. A layer may import itself and those before it.
LAYERS = (
    *("_version", "errors", "network", "options", "settings", "runtime", "algebra", "scan", "io", "space"),
    *("preprocess", "engines", "weights", "store", "analysis", "output", "api", "cli"),
)
HOMES = {
    "cobra": {"io"},
    "libsbml": {"io"},
    "h5py": {"io"},
    "highspy": {"algebra"},
    "qdldl": {"algebra"},
    "numba": {"runtime"},
    "dask": {"scan"},
    "distributed": {"scan"},
    "matplotlib": {"output"},
    "rich": {"output", "cli"},
    "click": {"cli"},
}


def imports(node, is_for_types=False):
    """The dotted names that a module imports, or names in a string. Other libraries' types may be used."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        prefix = f"{'.' * node.level}{node.module or ''}." if isinstance(node, ast.ImportFrom) else ""
        names = (prefix + alias.name for alias in node.names)
        yield from (name for name in names if name.startswith(("metavol", ".")) or not is_for_types)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield from (name for name in re.findall(r"metavol\.\w+", node.value) if name[8:] in LAYERS)
    else:
        is_for_types |= isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
        for child in ast.iter_child_nodes(node):
            yield from imports(child, is_for_types)


def breaches(layer, source):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    for name in imports(ast.parse(source)):
        top, inner, *_ = [*name.split("."), ""]
        is_relative = not top
        if is_relative or layer not in HOMES.get(top, {layer}) or (top == "metavol" and inner not in allowed):
            yield name


def test_imports_go_one_way():
    found = {}
    for path in FILES:
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if names := list(breaches(layer, path.read_text("utf-8"))):
            found[str(path)] = names
    assert FILES and found == {}


@pytest.mark.parametrize(
    "source",
    [
        "import click",
        "import metavol",
        "from metavol import entropy",
        "from metavol.analysis import results",
        "from ..output import text",
        "def f():\n import cobra.io",
        "if TYPE_CHECKING:\n from metavol.output.text import brief",
        "import_module('metavol.output.text')",
        "import_module(f'metavol.output.{name}')",
    ],
)
def test_a_breach_is_seen(source):
    assert list(breaches("engines", source))


def test_no_folder_has_more_than_a_dozen_files():
    counts = Counter(path.parent for path in FILES if path.name != "__init__.py")
    assert max(counts.values()) <= 12
