"""Every relative link of the manual leads somewhere, and so does every page that the code names."""

import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).resolve().parents[2]
MANUAL = sorted(ROOT.glob("docs/*.md"))
PAGES = [ROOT / "README.md", *MANUAL, *sorted(ROOT.glob("studies/*.md"))]
CODE = "analysis api bench cli cmake engine examples include io problems python scripts solvers"


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    names = Counter(re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings)
    return {*names, *(f"{name}-{i}" for name, count in names.items() for i in range(1, count))}


def links(page):
    targets = re.findall(r"\]\(([^)]*)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [unquote(target) for target in targets if not re.match(r"\w+:", target)]


def resolves(link, source):
    name, _, anchor = link.partition("#")
    target = source.parent / name if name else source
    return target.exists() and (not anchor or anchor in anchors(target))


def broken(page):
    return [link for link in links(page) if not resolves(link, page)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_anchors_resolve(page):
    assert broken(page) == []


def test_the_readme_leads_to_every_page():
    linked = {ROOT / link.partition("#")[0] for link in links(ROOT / "README.md")}
    assert set(MANUAL) <= linked


def test_the_pages_that_the_code_names_exist():
    files = [path for folder in CODE.split() for path in (ROOT / folder).rglob("*")]
    named = {
        link.decode()
        for path in [*filter(Path.is_file, files), ROOT / "pyproject.toml"]
        if "__pycache__" not in path.parts
        for link in re.findall(rb"docs/[\w-]+\.md(?:#[\w-]+)?", path.read_bytes())
    }
    assert named
    assert [link for link in named if not resolves(link, ROOT / "README.md")] == []


def test_a_missing_page_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `[stop]` table\n## Moré\n## Moré\n```sh\n# comment [a](code.md)\n```\n"
        "[a](#the-stop-table) [`b`](page.md#moré-1) [c](https://example.org) `[d](code.md)`\n"
        "[e](gone.md) [f\ng](#comment) ![h](page.md#moré-2)\n",
        "utf-8",
    )
    assert broken(page) == ["gone.md", "#comment", "page.md#moré-2"]
