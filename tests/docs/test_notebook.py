import json
import shutil
from pathlib import Path

from mlneigs_loaders.demo import DEMO_FILE

NOTEBOOK = Path(__file__).parents[2] / "examples" / "respond.ipynb"


def test_the_notebook_runs_and_its_answers_show_themselves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mlneigs-demo").mkdir()
    shutil.copy(DEMO_FILE, "mlneigs-demo/helsinki.osm.pbf")
    names = {}
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert "<iframe" in names["call"]._repr_html_()
    assert "Go to the scene" in names["orders"]._repr_html_()
    assert names["later"].details["replan"]["follows"] == names["call"].run
