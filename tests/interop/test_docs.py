"""The manual's tables are current and its scenarios run."""
import importlib.util
import re

import pytest

from harness import ROOT, VPLANT, vplant

spec = importlib.util.spec_from_file_location("generate", ROOT / "docs/generate.py")
generate = importlib.util.module_from_spec(spec)
spec.loader.exec_module(generate)

PAGES = generate.pages()
SCENARIOS = [pytest.param(source, id=f"{page.stem}-{number}") for page in PAGES
             for number, source in enumerate(re.findall(r"```lua\n(local plant = .*?)```", page.read_text(), re.S))]


@pytest.mark.parametrize("page", PAGES, ids=lambda it: it.stem)
def test_generated_tables_are_current_and_links_lead_somewhere(page):
    text = page.read_text()
    assert generate.regenerated(text, VPLANT) == text, "run 'make docs'"
    for target in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / target).exists(), target


def test_the_readme_links_every_device_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/devices/*.md") if f"(docs/devices/{page.name})" not in readme] == []


@pytest.mark.parametrize("source", SCENARIOS)
def test_an_example_runs(tmp_path, source):
    (tmp_path / "example.lua").write_text(re.sub(r"port = \d+", "port = 0", source))
    result = vplant("run", "example.lua", "--speed", "max", "--until", "1h", cwd=tmp_path,
                    env={"TMPDIR": str(tmp_path)})
    assert result.returncode == 0, result.stderr
