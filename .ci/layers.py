"""Usage: layers.py [ROOT]

Holds the C code to the table in docs/architecture.md. A folder may include the folders that its row names, and
those that they may; of the libraries, only those that its own row names. No file may name a vendor,
and no two may define the same include guard or public type.
"""
import functools
import pathlib
import re
import sys

LIBRARY_OF = {
    "lua.h": "Lua", "lauxlib.h": "Lua", "lualib.h": "Lua", "ev.h": "libev", "modbus.h": "libmodbus", "csv.h": "libcsv",
    "iconv.h": "iconv", "jansson.h": "jansson", "microhttpd.h": "libmicrohttpd", "md5.h": "libmd",
}
# A compass has this word too, so it counts only in capitals or at the start of a profile's name.
PLAIN_WORDS = {"east"}


def read_table(root: pathlib.Path) -> dict[str, set[str]]:
    """By folder, the folders and libraries that it may use. A folder that is not above it is none of those."""
    allowed: dict[str, set[str]] = {}
    rows = re.findall(r"^\| `(sim/\w+|pty)/` \|.*\|([^|]*)\|$", (root / "docs/architecture.md").read_text(), re.M)
    for folder, cell in rows:
        names = {name.strip() for name in cell.split(",")}
        named = {above for above in allowed if names & {above.removeprefix("sim/"), "all of the above"}}
        inherited = {above for each in named for above in allowed[each] if above in allowed}
        allowed[folder] = {folder} | inherited | names & set(LIBRARY_OF.values())
    return allowed


@functools.cache
def includes(path: pathlib.Path) -> list[tuple[int, str, str]]:
    """Each one's line, bracket and name."""
    matches = enumerate((re.match(r'\s*#\s*include\s*([<"])(.*?)[>"]', line) for line in lines(path)), 1)
    return [(number, *match.groups()) for number, match in matches if match]


def lines(path: pathlib.Path) -> list[str]:
    return path.read_text().splitlines()


def library_of(name: str) -> str | None:
    return LIBRARY_OF.get(name.rpartition("/")[2])


def brings_lua(root: pathlib.Path, header: str, seen: frozenset = frozenset()) -> bool:
    if header in seen or not (root / header).is_file():
        return False
    return any(library_of(name) == "Lua" if bracket == "<" else brings_lua(root, name, seen | {header})
               for _, bracket, name in includes(root / header))


def include_problems(root: pathlib.Path, path: pathlib.Path, allowed: set[str]):
    for number, bracket, name in includes(path):
        is_ours = bracket == '"' or name.startswith(("sim/", "pty/"))
        used = name.rpartition("/")[0] if is_ours else library_of(name)
        if used == "":
            yield number, f"include {name} by its path from the root"
        elif used and used not in allowed:
            yield number, f"this folder may not use {used}"
        elif is_ours and "Lua" not in allowed and brings_lua(root, name):
            yield number, f"{name} brings in Lua, which this folder may not use"


def vendor_pattern(root: pathlib.Path) -> re.Pattern:
    vendors = {folder.name for folder in (root / "devices").iterdir() if folder.is_dir()} - {"lib"}
    forms = [rf"{name.upper()}|{name}(?=\.[a-z]+\d)" if name in PLAIN_WORDS else f"(?i:{name})" for name in vendors]
    return re.compile(rf"(?<![A-Za-z])({'|'.join(forms)})(?![a-z])")


def defined_name(line: str) -> str | None:
    """The include guard or public type that a line opens. No compiler sees two of those until one file needs both."""
    match = re.match(r"#ifndef (VP_\w+_H)$|(?:struct|union|enum) (vp_\w+) \{", line)
    return match and (match[1] or match[2])


def problems(root: pathlib.Path):
    table, vendor, owners = read_table(root), vendor_pattern(root), {}
    for path in sorted([*root.glob("sim/**/*.[ch]"), *root.glob("pty/**/*.[ch]")]):
        name = path.relative_to(root)
        if str(name.parent) not in table:
            yield f"{name}: its folder is not in docs/architecture.md"
            continue
        for number, problem in include_problems(root, path, table[str(name.parent)]):
            yield f"{name}:{number}: {problem}"
        for number, line in enumerate(lines(path), 1):
            if match := vendor.search(line):
                yield f"{name}:{number}: C names no vendor, but this says '{match[1]}'"
            if (defined := defined_name(line)) and owners.setdefault(defined, name) != name:
                yield f"{name}:{number}: {owners[defined]} has {defined} too"


if __name__ == "__main__":
    found = list(problems(pathlib.Path(sys.argv[1] if sys.argv[1:] else ".")))
    sys.exit("\n".join(found) or None)
