"""Runs a command, and measures the processor time of all its processes."""

import resource
import subprocess
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Run:
    status: int
    stdout: str
    stderr: str
    seconds: float


def spent() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(*command: str | Path, cwd: Path | None = None, must_pass: bool = False) -> Run:
    start = spent()
    run = subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False)
    if must_pass and run.returncode != 0:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{run.stdout}{run.stderr}")
    return Run(run.returncode, run.stdout, run.stderr, spent() - start)
