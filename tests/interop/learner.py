"""What a learner types in a terminal."""
import re
import shlex
import subprocess

from harness import PATIENCE_S, ROOT

LESSONS = ROOT / "scenarios/lessons"


def run(command):
    """The registers that mbpoll prints, by address; or its complaint."""
    result = subprocess.run(shlex.split(command), capture_output=True, text=True, timeout=PATIENCE_S)
    printed = re.findall(r"^\[(\d+)\]:\s+(\S+)", result.stdout, re.M)
    return result.stderr if result.returncode else {int(address): float(value) for address, value in printed}
