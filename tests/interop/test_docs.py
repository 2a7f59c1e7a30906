"""The manual's tables are current, and its links lead somewhere."""
import importlib.util
import re

import pytest

from harness import ROOT, VPLANT

spec = importlib.util.spec_from_file_location("generate", ROOT / "docs/generate.py")
generate = importlib.util.module_from_spec(spec)
spec.loader.exec_module(generate)

PAGES = generate.pages()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda it: it.stem)
def test_generated_tables_are_current_and_links_lead_somewhere(page):
    text = page.read_text()
    assert generate.regenerated(text, VPLANT) == text, "run 'make docs'"
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{file}#{anchor}"


def test_the_architecture_names_only_files_that_exist():
    names = re.findall(r"`([\w/]+\.(?:c|h|lua))`", (ROOT / "docs/architecture.md").read_text())
    files = [str(path) for folder in ("sim", "pty", "devices") for path in (ROOT / folder).rglob("*.*")]
    assert names and [name for name in names if not any(file.endswith(f"/{name}") for file in files)] == []


def test_the_readme_links_every_page():
    readme, *pages = PAGES
    assert [page.name for page in pages if f"({page.relative_to(ROOT)})" not in readme.read_text()] == []
