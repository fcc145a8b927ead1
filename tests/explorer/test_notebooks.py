import os
import re
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

from tests.explorer.support import drag_plane, model

pytestmark = pytest.mark.slow

NOTEBOOKS = sorted((Path(__file__).parents[2] / "apps").glob("*.ipynb"))


@pytest.fixture
def jupyter_home(tmp_path, monkeypatch):
    """Keeps the user's own Jupyter settings out, and makes the kernel this Python."""
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    return tmp_path


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_shipped_notebook_is_stripped_and_runs(path, jupyter_home):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.execute(notebook, cwd=jupyter_home, timeout=600, startup_timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("text/html" in output.get("data", {}) for output in outputs)
    assert [
        output.text for output in outputs if re.search("warning|error", output.get("text", ""), re.IGNORECASE)
    ] == []


CELLS = [
    "import flatbarrier as fb\napp = fb.Explorer(beads=4, temperature=0.5, seed=1, rel_error=0.05)\napp",
    "app.beads = 32",
    "print('first plane', round(app.planes[0], 1))",
    "fb.plot(app.wait(), 'stages')",
    "app.update(rel_error=1e-4, max_seconds=1e4)",
    """import gc, time
from explorer.live.host import private_host
from explorer.page import Page
app.wait()
while private_host().dynamics._threads:  # The endless run of the first explorer must not go on.
    time.sleep(0.05)
gc.collect()
print("pages alive:", sum(type(thing) is Page for thing in gc.get_objects()))""",
]


@pytest.mark.browser
def test_jupyterlab_updates_live_offline_takes_a_drag_and_leaks_nothing(jupyter_home, launch, visit):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS], metadata=kernel
    )
    nbformat.write(notebook, jupyter_home / "live.ipynb")
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--IdentityProvider.token=test"),
        *(
            "--LabApp.expose_app_in_browser=True",
            "--LabApp.extension_manager=readonly",
            "--LabApp.news_url=None",
        ),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with launch("jupyterlab", *options, cwd=jupyter_home) as (address, _):
        page = visit(
            address.split("/lab")[0] + "/lab/tree/live.ipynb?token=test", 1700, 1100, script_errors=False
        )
        panel = "window.jupyterapp?.shell.currentWidget"
        page.wait_for_function(f"{panel}?.sessionContext?.session?.kernel?.status == 'idle'")

        def run(index):
            page.evaluate(f"jupyterapp.shell.currentWidget.content.activeCellIndex = {index}")
            page.evaluate("void jupyterapp.commands.execute('notebook:run-cell')")

        run(0)
        page.get_by_text("Converged").wait_for()
        run(1)
        page.wait_for_function(f"Math.abs({model('kappa.kappa')}.data.y.at(-1) - 0.33) < 0.08")
        page.get_by_text("Converged").wait_for()
        drag_plane(page, 0, -0.3)
        page.get_by_text("× before").first.wait_for()
        assert not page.get_by_text("One plane must stay").count()
        page.get_by_role("button", name="Pin this run").click()
        page.get_by_role("button", name="Unpin").wait_for()
        page.get_by_role("button", name="Potential").click()
        page.get_by_text("Wells at x").wait_for()
        run(2)
        page.get_by_text("first plane -0.3").wait_for()
        run(3)
        page.wait_for_function("Bokeh.documents.at(-1).is_idle && Bokeh.documents.length > 2")

        run(4)
        run(0)
        page.get_by_text("N = 4").wait_for()
        run(5)
        assert (
            page.locator(".jp-OutputArea-output", has_text="pages alive").inner_text().strip()
            == "pages alive: 1"
        )
        page.close()
