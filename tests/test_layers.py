"""Imports point only back along the flow of data, and each outside library has one home."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "metavol"
# The top-level modules, algebra/ and scan/ are the base that every layer may use.
LAYERS = ("io", "preprocess", "engines", "analysis", "output", "api", "cli")
HOMES = {
    "cobra": {"io"},
    "libsbml": {"io"},
    "h5py": {"io"},
    "highspy": {"algebra"},
    "qdldl": {"algebra"},
    "numba": {"compiled.py"},
    "dask": {"scan"},
    "distributed": {"scan"},
    "matplotlib": {"output"},
    "rich": {"output", "cli"},
    "click": {"cli"},
}


def imports(node):
    """The dotted names that a module imports when it runs."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


def breaches(layer, source):
    rank = LAYERS.index(layer) if layer in LAYERS else -1
    for name in imports(ast.parse(source)):
        top, inner, *_ = [*name.split("."), ""]
        if layer not in HOMES.get(top, {layer}) or (top == "metavol" and inner in LAYERS[rank + 1 :]):
            yield name


def test_imports_go_one_way():
    files = [path for path in PACKAGE.rglob("*.py") if path.name != "__main__.py"]
    found = {
        str(path): list(breaches(path.relative_to(PACKAGE).parts[0], path.read_text("utf-8")))
        for path in files
    }
    assert found and {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "source", ["import click", "from metavol.analysis import api", "def f():\n import cobra.io"]
)
def test_a_breach_is_seen(source):
    assert list(breaches("engines", source))
