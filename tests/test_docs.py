import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import testbed

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_reference_of_the_interface_is_fresh():
    """If it fails, run: python docs/api_reference.py"""
    published = runpy.run_path(ROOT / "docs" / "api_reference.py")["published"]()
    assert (ROOT / "docs" / "api.md").read_text(encoding="utf-8") == published


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == testbed.__version__


def test_the_tutorial_works(tmp_path):
    """Each block after the installation, in order. One that begins with a file's name is saved."""
    page = (ROOT / "docs" / "getting-started.md").read_text(encoding="utf-8").partition("## 1.")[2]
    blocks = re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL)
    tools = os.environ.get("TUTORIAL_BIN", Path(sys.executable).parent)
    where = {"cwd": tmp_path, "env": os.environ | {"PATH": f"{tools}:{os.environ['PATH']}"}}
    for language, code in blocks:
        if name := re.match(r"# (\S+\.(py|yaml))\n", code):
            (tmp_path / name[1]).write_text(code, encoding="utf-8")
        elif language != "text":
            command = ["bash", "-ec", code] if language == "sh" else ["python", "-c", code]
            ended = subprocess.run(command, **where, capture_output=True, text=True, check=False)
            assert ended.returncode == 0, f"{code}\n{ended.stderr}"
    for file in ("first/report.html", "first/replay.html", "worst/video.mp4"):
        assert (tmp_path / "runs" / file).stat().st_size
    assert "Mine" in (tmp_path / "scorecard.tex").read_text(encoding="utf-8")
    assert not testbed.load_run(tmp_path / "runs" / "worst").summary["passed"]
