"""Usage: generate.py VPLANT

Rewrites the generated tables in the README and docs/. Each stands between a comment that holds a vplant command,
such as <!-- vplant devices --format md -->, and <!-- end -->.
"""
import pathlib
import re
import subprocess
import sys

DOCS = pathlib.Path(__file__).resolve().parent
BLOCK = re.compile(r"^(<!-- vplant ([^\n]*) -->\n).*?^(<!-- end -->)", re.MULTILINE | re.DOTALL)


def regenerated(page: str, vplant: str) -> str:
    def fill(match: re.Match) -> str:
        table = subprocess.run([vplant, *match[2].split()], stdout=subprocess.PIPE, text=True, check=True)
        return f"{match[1]}\n{table.stdout}\n{match[3]}"

    return BLOCK.sub(fill, page)


def pages() -> list[pathlib.Path]:
    return [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]


if __name__ == "__main__":
    for path in pages():
        path.write_text(regenerated(path.read_text(), sys.argv[1]))
