"""The examples in the manual and in docstrings run and print what they say, and the links lead somewhere."""

import doctest
import importlib
import json
import re
from pathlib import Path

import pytest

from docs.tools.commands import blocks, commands, copy_examples, parser_of, run

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = [
    file for package in sorted(ROOT.glob("*/__init__.py")) for file in sorted(package.parent.rglob("*.py"))
]


def holding(text, files):
    return [file for file in files if text in file.read_text(encoding="utf-8")]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_examples()


def report(folder):
    return json.loads(Path("results", folder, "report.json").read_text(encoding="utf-8"))


def test_the_tutorial_runs_and_gives_about_what_it_says(checkout):
    for words in commands(ROOT / "docs" / "tutorial.md"):
        run(words)
    assert report("place")["coverage"] > 0.93
    assert report("surveyed")["coverage"] == pytest.approx(report("place")["coverage"], abs=0.03)
    assert report("snl")["counts"]["located"] == 12
    assert report("snl")["rmse"] < 0.2
    assert report("pathplan")["collision_free"]
    assert report("pathplan")["length"] == pytest.approx(26.4, abs=1)
    assert report("drive")["rmse"] < report("track")["rmse"] < 0.15
    assert report("track")["inside_radius95"] > 0.9
    for picture in ("place/coverage", "snl/network", "pathplan/path", "track/track"):
        assert Path("results", f"{picture}.png").stat().st_size


def test_the_readmes_two_commands_run(checkout):
    shown = [words for words in commands(PAGES[0]) if words[0] != "serve"]
    assert shown == [["snl", "--sensors", "50"], ["pathplan", "--map", "3"]]
    for words in shown:
        run(words)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_the_commands_shown_have_real_flags(page):
    inline = re.findall(r"`chaosnav ([a-z]+ --[^`]* [^`]+)`", page.read_text(encoding="utf-8"))
    for app, *words in [*commands(page), *map(str.split, inline)]:
        if not app.endswith(".py") and not {"--help", "--list"} & {*words}:
            parser_of(app).parse_args(words)


@pytest.mark.parametrize("page", holding("```python", PAGES), ids=lambda page: page.name)
def test_a_pages_python_runs_and_prints_what_its_comments_say(page, checkout, monkeypatch, capsys):
    """The blocks share their names, and may read what the page's commands save."""
    monkeypatch.setattr("optim.studies.workers.core_count", lambda: 1)  # starting workers takes seconds
    for words in commands(page):
        if any(word.startswith("--save-") for word in words):
            run([*words, "--no-plot"])
    names = {"__name__": "__main__"}
    for code in blocks(page, "python"):
        capsys.readouterr()
        exec(compile(code, page.name, "exec"), names)
        printed = iter(capsys.readouterr().out.splitlines())
        for line in re.findall(r"^ *print\(.*\)  # (.*)", code, re.MULTILINE):
            assert line in printed


@pytest.mark.parametrize("file", holding(">>> ", SOURCES), ids=lambda file: file.relative_to(ROOT).as_posix())
def test_docstring_examples(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    results = doctest.testmod(importlib.import_module(name))
    assert not results.failed
    assert results.attempted == file.read_text(encoding="utf-8").count(">>> ")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", holding("](", PAGES), ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(
        r'(?:\]\(|src=")(?!https?:)([^)"#\s]*)#?([^)"\s]*)[)"]', page.read_text(encoding="utf-8")
    )
    assert links
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.is_file(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
