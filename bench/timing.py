"""Runs a command, and measures the time and the memory of all its processes."""

import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

# The status with which `timeout` ends a command.
TIMED_OUT = 124


@dataclass(frozen=True)
class Run:
    status: int
    stdout: str
    stderr: str
    seconds: float
    """Of processor time."""
    elapsed: float
    kibibytes: int
    """The peak resident size of the largest process."""


def timed(*command: str | Path, cwd: Path | None = None, must_pass: bool = False) -> Run:
    # A child inherits its parent's peak size, so a small process stands between us and the command.
    with (
        tempfile.TemporaryFile("w+") as stdout,
        tempfile.TemporaryFile("w+") as stderr,
        tempfile.NamedTemporaryFile("r") as peak,
    ):
        watched = ["time", "--quiet", "--format=%M", f"--output={peak.name}", *command]
        start = time.monotonic()
        child = subprocess.Popen(watched, stdout=stdout, stderr=stderr, cwd=cwd)
        _, status, usage = os.wait4(child.pid, 0)
        elapsed = time.monotonic() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        seconds = usage.ru_utime + usage.ru_stime
        run = Run(
            child.returncode, stdout.read(), stderr.read(), seconds, elapsed, int(peak.read())
        )
    if must_pass and run.status != 0:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{run.stdout}{run.stderr}")
    return run
