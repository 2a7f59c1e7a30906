"""The pages of the manual, and the code in them."""
import re

from harness import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.S | re.M)


def blocks(page, language):
    return [code for label, code in FENCED.findall(page.read_text()) if label == language]


def spans(page):
    """Each piece of code in the prose, and whether "(not run)" follows it."""
    found = re.findall(r"`([^`]+)`(\s\(not\srun\))?", FENCED.sub("", page.read_text()))
    return [(" ".join(code.replace(r"\|", "|").split()), bool(mark)) for code, mark in found]


def file_name(source):
    """An example that starts with a comment such as "-- acme/b5.lua" is that file."""
    match = re.match(r"-- (\S+\.lua)\n", source)
    return match and match[1]
