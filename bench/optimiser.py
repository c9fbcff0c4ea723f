"""Takes each unit's IR, as mem2reg leaves it, through `optcert opt`, and tries out the result.

The output must have fewer instructions, pass LLVM's verifier, and have a certificate that checks.
zlib is then built from that output, and run.
"""

import json
import re
import shutil
import sys
from collections import Counter
from pathlib import Path

from builds import DRIVERS
from corpus import Library, functions
from timing import timed

INSTRUCTION = re.compile(r"^  [%a-z]", re.MULTILINE)
COLUMNS = ["units", "smaller", "before", "after", "functions", "changed", "skipped"]


def instructions(module: Path) -> int:
    return sum(len(INSTRUCTION.findall(body)) for body in functions(module.read_text()).values())


def optimise(optcert: Path, source: Path, output: Path) -> tuple[Counter[str], float]:
    """The counts for one unit, and the processor time of `optcert opt`."""
    run = timed(optcert, "opt", source, "-o", output, "--json", must_pass=True)
    timed("opt-19", "-passes=verify", "-disable-output", output, must_pass=True)
    timed(optcert, "check", f"{output}.cert", must_pass=True)
    report, before, after = json.loads(run.stdout), instructions(source), instructions(output)
    for note in report["skipped"]:
        print(
            f"{source}: {note['pass']} skipped {note['function']}: {note['reason']}",
            file=sys.stderr,
        )
    if after >= before:
        print(f"{source}: {before} instructions became {after}", file=sys.stderr)
    verdicts = [entry["verdict"] for entry in report["functions"]]
    counts = Counter(units=1, smaller=int(after < before), before=before, after=after)
    counts.update(functions=len(verdicts), changed=verdicts.count("certified"))
    counts.update(skipped=len(report["skipped"]))
    return counts, run.seconds


def round_trip(sources: Path, folder: Path) -> None:
    """Nothing optimises the IR further, so the code that runs is the optimiser's."""
    inputs = [DRIVERS / "zlib.c", *sorted(folder.glob("*.ll"))]
    timed("clang-19", "-O0", "-w", f"-I{sources}", *inputs, "-o", folder / "driver", must_pass=True)
    timed(folder / "driver", must_pass=True)


def measure(optcert: Path, libraries: list[Library], work: Path) -> None:
    print(f"{'library':10}", *(f"{column:>9}" for column in [*COLUMNS, "seconds"]))
    for library in libraries:
        folder, total, seconds = work / "optimised" / library.name, Counter[str](), 0.0
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        for unit in library.units.split():
            source = work / "corpus" / library.name / unit / "01-mem2reg.ll"
            counts, spent = optimise(optcert, source, folder / f"{unit}.ll")
            total.update(counts)
            seconds += spent
        cells = (f"{total[column]:9}" for column in COLUMNS)
        print(f"{library.name:10}", *cells, f"{seconds:9.1f}", flush=True)
        if library.name == "zlib":
            round_trip(library.sources(work), folder)
            print("zlib, built from the output, compresses and decompresses at every level")
