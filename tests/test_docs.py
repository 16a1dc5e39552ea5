import json
import re
import shlex

import pytest
from click.testing import CliRunner

from qbacktrack.cli import main
from tests.references import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_python_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    for page in PAGES:
        exec("\n".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)), {})


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.name)
def test_notebooks_show_what_they_compute(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    scope = {}
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"][:-1]), scope)
            assert repr(eval(cell["source"][-1], scope)) == "".join(cell["outputs"][0]["data"]["text/plain"])


def test_the_readme_shows_a_real_output(monkeypatch):
    monkeypatch.chdir(ROOT)
    command, output = re.search(
        r"\$ \S*qbacktrack (.*?)\n(.*?)```", PAGES[0].read_text("utf-8"), re.DOTALL
    ).groups()
    assert CliRunner().invoke(main, shlex.split(command)).stdout == output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        headings = re.findall(r"^#+ (.*)", (page.parent / name).read_text("utf-8"), re.MULTILINE)
        # GitHub's anchors drop punctuation.
        anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
        assert not anchor or anchor in anchors
