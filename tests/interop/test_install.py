"""The Debian package and `make install`, each in a scratch root, with the binary that is already built."""
import contextlib
import json
import os
import pathlib
import re
import shlex
import shutil
import subprocess
import tempfile

import pytest

from harness import HTTP, PATIENCE_S, ROOT, VPLANT, vplant, wait_for

NOBODY = {"user": 65534, "group": 65534, "extra_groups": []} if os.getuid() == 0 else {}
PATH = {"PATH": "/usr/bin:/bin"}


def output(*args, **options):
    result = subprocess.run(list(map(str, args)), capture_output=True, text=True, timeout=PATIENCE_S, **options)
    assert (result.returncode, result.stderr) == (0, ""), result.stdout
    return result.stdout


def make(checkout, *args):
    """Builds nothing and installs no package."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS"))}
    return output("make", "-o", VPLANT, f"BUILD={os.path.dirname(VPLANT)}", "SUBMAKE=true", "DEB_PACKAGES=", *args,
                  cwd=checkout, env=environment, umask=0o077)


@pytest.fixture(scope="module")
def scratch():
    """Unlike pytest's own folders, this one is open to another user."""
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o755)
        yield pathlib.Path(name)


@pytest.fixture(scope="module")
def package(scratch):
    make(ROOT, "deb", f"DEB_DIR={scratch}")
    return next(scratch.glob("*.deb"))


@pytest.fixture(scope="module")
def usr(scratch, package):
    output("dpkg-deb", "-x", package, scratch / "root")
    return scratch / "root/usr"


@pytest.fixture
def folder(scratch):
    """The user's own."""
    path = pathlib.Path(tempfile.mkdtemp(dir=scratch))
    if NOBODY:
        os.chown(path, NOBODY["user"], NOBODY["group"])
    return path


@contextlib.contextmanager
def serving(command, folder):
    """Runs it in /, without root and on a free Modbus port. Yields what it announced."""
    with open(folder / "log", "w") as log:
        process = subprocess.Popen([*command, "--set", "port=0"], cwd="/", env={"TMPDIR": str(folder)},
                                   stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=log, **NOBODY)
    try:
        wait_for(lambda: "/api/v1/" in (folder / "log").read_text() or process.poll() is not None, "the banner")
        assert process.poll() is None, (folder / "log").read_text()
        assert os.stat(f"/proc/{process.pid}").st_uid != 0
        yield (folder / "log").read_text()
    finally:
        process.terminate()
        status = process.wait(PATIENCE_S)
    assert status == 0, (folder / "log").read_text()


def fetch(url):
    with HTTP.open(url, timeout=PATIENCE_S) as reply:
        return reply.read().decode()


def do_the_main_job(prefix, folder):
    """As a newcomer would, from the banner alone: read over both links, write, and see it over HTTP."""
    shipped = json.loads(output(prefix / "bin/vplant", "scenarios", "--format", "json", cwd=ROOT))
    assert shipped and all(it["file"].startswith(f"{prefix}/share/vplant/") for it in shipped)
    with serving([prefix / "bin/vplant", "run", "home"], folder) as banner:
        over_tcp, over_rtu = (shlex.split(re.search(f"mbpoll -m {mode} .*", banner)[0]) for mode in ["tcp", "rtu"])
        for command in over_tcp, over_rtu:
            assert re.search(r"\[28\]:\s+35\n", output(*command, "-o", 10, env=PATH, **NOBODY))
        port = over_tcp[over_tcp.index("-p") + 1]
        output("mbpoll", "-o", 10, "-p", port, "-0", "-r", 31, "127.0.0.1", 3, env=PATH, **NOBODY)
        url = re.search(r"http://[\d.:]+", banner)[0]
        assert json.loads(fetch(f"{url}/api/v1/values/home.inverter.settings.work_mode"))["value"] == "manual"
        page = fetch(url)
        scripts = re.findall(r'<script[^>]* src="([^"]+)"', page)
        assert scripts and all(fetch(f"{url}/{script.lstrip('/')}") for script in scripts)


def test_the_package_does_the_main_job(usr, folder):
    do_the_main_job(usr, folder)


def test_the_package_declares_what_it_needs_and_holds(package, usr):
    def field(name):
        return output("dpkg-deb", "-f", package, name).strip()

    assert vplant("--version").stdout == f"vplant {field('Version')}\n" and re.fullmatch(r"[\d.]+", field("Version"))
    assert re.fullmatch(r".+ <.+@.+>", field("Maintainer"))
    depends = {it.split()[0] for it in field("Depends").split(",")}
    needed = set(re.findall(r"NEEDED +(\S+)", output("objdump", "-p", usr / "bin/vplant")))
    assert needed and needed <= {os.path.basename(path) for path in output("dpkg-query", "-L", *depends).splitlines()}
    assert "tzdata" in depends and "chart.js (= " in field("Built-Using")
    notice = (usr / "share/doc/vplant/copyright").read_text()
    assert "Chart.js Contributors" in notice and "Permission is hereby granted" in notice
    for entry in output("dpkg-deb", "-c", package).splitlines():
        assert re.match(r"(drwxr-xr-x|-rw-r--r--|-rwxr-xr-x) root/root .* \./(usr/|$)", entry)
    assert (usr / "share/vplant/lua/vplant_types.lua").read_text() == vplant("annotations").stdout
    assert (usr / "share/vplant/lua/vplant/init.lua").exists()


def test_the_man_page_has_all_that_help_has(usr):
    environment = {**PATH, "MANPATH": f"{usr}/share/man", "MANWIDTH": "300", "MANOPT": "--warnings=w"}
    page = " ".join(output(*"man vplant".split(), env=environment).split())
    assert vplant("--version").stdout.strip() in page and "/usr/share/vplant" in page
    for command in re.findall(r"^  vplant (\w+)", vplant("--help").stdout, re.M):
        for line in vplant(command, "--help").stdout.splitlines():
            if not re.match("Options:|Examples:|  --help", line):
                assert " ".join(re.sub("^Usage:|^  #", "", line).split()) in page


def test_the_systemd_units_command_runs_and_keeps_its_state(usr, folder):
    command = re.search("^ExecStart=/usr(.*)", (usr / "share/doc/vplant/examples/vplant.service").read_text(), re.M)[1]
    output("mkdir", folder / "vplant", **NOBODY)
    with serving(shlex.split(f"{usr}{re.sub('%[St]', str(folder), command)}".replace("8502", "0")), folder):
        assert (folder / "vplant/bus").is_char_device()
    assert (folder / "vplant/home.state").exists()


COMPLETE = """source /usr/share/bash-completion/bash_completion; source "$1"; COMP_LINE=$2 COMP_POINT=${#2}
read -ra COMP_WORDS <<<"${2//=/ = }"; [[ $2 == *" " ]] && COMP_WORDS+=(""); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
_vplant 2>/dev/null; echo "${COMPREPLY[@]}" """


def test_bash_completes(usr, tmp_path):
    (tmp_path / "holiday.lua").touch()
    (tmp_path / "holiday.txt").touch()
    for line, offered in {
        "s": "serve scenarios series", "--v": "--version", "run home --spe": "--speed", "check x --spe": "",
        "run ho": "home holiday.lua", "run --speed 60 field/la": "field/late_reply", "run home --speed ": "max",
        "run home --state holiday.t": "holiday.txt", "serve eastron.": "eastron.sdm120 eastron.sdm630",
        "devices --format ": "text csv json md", "read x --format=": "text csv json",
        "read x --parity ": "none even odd", "read eastron.sdm630 --tcp 5020 power freq": "frequency",
        "write solax.x3_hybrid_g4 manual_": "manual_mode=", "write eastron.sdm630 freq": "", "devices ": "",
    }.items():
        words = output("bash", "-c", COMPLETE, "-", usr / "share/bash-completion/completions/vplant", f"vplant {line}",
                       cwd=tmp_path, env={"PATH": f"{usr}/bin:{PATH['PATH']}"})
        assert words.split() == offered.split(), line


def test_make_install_outlives_the_checkout_and_uninstall_undoes_it(scratch, folder):
    checkout, place = scratch / "checkout", [f"DESTDIR={scratch}/a stage", "PREFIX=/opt/energy"]
    prefix = scratch / "a stage/opt/energy"
    shutil.copytree(ROOT, checkout, ignore=shutil.ignore_patterns("build", ".git"))
    (checkout / "scenarios/withdrawn.lua").touch()
    make(checkout, "install", *place)
    (checkout / "scenarios/withdrawn.lua").unlink()
    make(checkout, "install", *place)
    shutil.rmtree(checkout)
    assert not (prefix / "share/vplant/scenarios/withdrawn.lua").exists()
    assert "ExecStart=/opt/energy/bin/vplant " in (prefix / "share/doc/vplant/examples/vplant.service").read_text()
    do_the_main_job(prefix, folder)

    own = prefix / "share/vplant/devices/mine.csv"
    own.touch()
    make(ROOT, "uninstall", place[0], "HOME=/opt", "PREFIX=~/energy")
    assert [path for path in prefix.rglob("*") if not path.is_dir()] == [own]
    assert not (prefix / "share/doc/vplant").exists()
