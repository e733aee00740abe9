"""Running the installed `mpbandit` command."""

import shlex
import subprocess
import sysconfig
from pathlib import Path

COMMAND = str(Path(sysconfig.get_path("scripts")) / "mpbandit")


def start(arguments, folder, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([COMMAND, *shlex.split(arguments)], cwd=folder, **pipes | options)


def mpbandit(arguments, folder, status=0, **options):
    with start(arguments, folder, **options) as process:
        stdout, stderr = process.communicate(timeout=600)
    assert process.returncode == status, stderr
    return subprocess.CompletedProcess(arguments, status, stdout, stderr)
