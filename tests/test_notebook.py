"""The notebook in the manual runs, and shows what it says."""

from pathlib import Path

import nbclient
import nbformat

NOTEBOOK = Path(__file__).parent.parent / "docs" / "oxygen.ipynb"
CHECKS = """
assert result.converged and result.a.weights["growth"] > 0 and result.b.weights["growth"] > 0
assert table.loc["ACKr", "status_a"] == table.loc["ACKr", "status_b"] == "in_loop"
assert (table.loc[["EX_for_e", "EX_ac_e", "EX_etoh_e"], "p_greater"] > 0.99).all()
assert samples.shape == (200, len(model.reactions))
metavol.api.monitor._SECONDS_BEFORE_PROGRESS = 0
metavol.entropy(cell, method="ep")
"""


def test_it_runs_and_draws(tmp_path):
    notebook = nbformat.read(NOTEBOOK, 4)
    notebook.cells.append(nbformat.v4.new_code_cell(CHECKS))
    nbclient.NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3
    progress, result = notebook.cells[-1].outputs
    assert "metavol: done" in progress.data["text/html"] and "dimension 548" in result.data["text/html"]
