"""The manual's links lead somewhere, and its first script works."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])


def test_the_script_with_impairments_finds_its_target(capsys):
    text = (ROOT / "docs/impairments.md").read_text()
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert capsys.readouterr().out == "512 km\n"


def test_the_first_scripts_find_their_target(capsys):
    scripts = re.findall(r"```python\n(.*?)```", (ROOT / "docs/scenes.md").read_text(), re.DOTALL)
    exec("".join(scripts), {})
    first, second = capsys.readouterr().out.splitlines()
    found = re.fullmatch(r"(\S+) m, (\S+) m/s, (\S+) dB", first).groups()
    assert list(map(float, found)) == pytest.approx([512e3, 15.5e3, 30], abs=2)
    assert second == "8 frames, 1 track, 0 dropped"
