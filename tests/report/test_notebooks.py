"""The notebooks run from top to bottom, and the README's picture can be redrawn."""

import runpy
import shutil

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import ROOT

SHOWN = {
    "credibility": "risk_premium",
    "swiss-motor": "1,445,023",  # Boucher & Davidov (2012), Model III.
    "tariff": "opposite directions over zone",
    "your-own-triangle": "origin 2019, development 48",
}


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_a_notebook_runs_without_a_warning(path, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "triangles", tmp_path / "triangles")
    folder = tmp_path / "notebooks"
    folder.mkdir()
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "Clear the stored outputs."

    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    data = [output.get("data", {}) for output in outputs]
    assert not [
        each.text for each in outputs if "Warning" in each.get("text", "") and each.name == "stderr"
    ]
    assert any("image/png" in each for each in data)
    assert any(SHOWN[path.stem] in each.get("text/plain", "") for each in data)
    assert list(folder.glob("*.xlsx"))


def test_the_readmes_picture_can_be_redrawn(tmp_path):
    runpy.run_path(ROOT / "docs" / "images" / "draw.py")["draw"](tmp_path / "picture.png")
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
