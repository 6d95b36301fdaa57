import pytest

from tests.support import REPOSITORY


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(REPOSITORY / "examples" / "domains.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute(cwd=tmp_path)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    said = "".join(output.get("text", "") for output in outputs)
    shown = [output.get("data", {}) for output in outputs]
    assert "on 2 ranks" in said and "% |" in said  # the progress bar
    assert any("00011" in data.get("text/html", "") for data in shown)
    assert sum("image/png" in data for data in shown) == 2
    assert (tmp_path / "one_like_neighbor.pdf").exists()
