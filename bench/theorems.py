"""Exports certified functions of the corpus, drawn at random, and has Coq check each.

A function counts as checked only if `make` prints "Closed under the global context". Times are
processor seconds of the whole of `make`, with the library already built.
"""

import statistics
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from corpus import PASSES, shuffled
from score import entries
from timing import TIMED_OUT, timed

SECONDS = 300
OUT_OF_MEMORY = ("Out of memory", "Stack overflow", "Killed")


def certified(optcert: Path, units: list[Path], certificate: Path) -> Iterator[tuple[str, str]]:
    """Each (pass, function) in a fixed random order, with its proof in `certificate`."""
    for name, before, after, function in shuffled(units):
        options = ["--function", function, "--json"]
        proved = timed(optcert, "prove", before, after, "-o", certificate, *options)
        if entries(proved).get(function, {}).get("verdict") == "certified":
            yield name, function


def check(optcert: Path, certificate: Path, function: str, library: Path) -> tuple[str, float]:
    """How Coq's check ends, and how long it takes."""
    with tempfile.TemporaryDirectory() as project:
        if timed(
            optcert, "export", certificate, "--coq", "--function", function, "-o", project
        ).status:
            return "not exported", 0
        make = ["make", "-C", project, f"OPTCERT_LIBRARY={library}"]
        timed(*make, "library", must_pass=True)
        made = timed("timeout", str(SECONDS), *make)
    if made.status == 0 and "Closed under the global context" in made.stdout:
        return "checked", made.seconds
    if made.status == TIMED_OUT:
        return "out of time", SECONDS
    if any(sign in made.stderr for sign in OUT_OF_MEMORY):
        return "out of memory", made.seconds
    return "refused", made.seconds


def measure(optcert: Path, units: list[Path], work: Path, count: int = 200) -> None:
    rows: defaultdict[str, list[tuple[str, float]]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        certificate = Path(scratch, "step.cert")
        for name, function in islice(certified(optcert, units, certificate), count):
            ending, seconds = check(optcert, certificate, function, work / "coq")
            print(f"{ending}: {function} after {name}, {seconds:.1f} s", file=sys.stderr)
            for row in (name, "all"):
                rows[row].append((ending, seconds))
    print(f"{'pass':24}{'drawn':>7}{'checked':>9}{'median_s':>10}{'longest_s':>11}")
    for name in filter(rows.get, [*PASSES, "all"]):
        endings, times = zip(*rows[name], strict=True)
        counts = f"{len(endings):7}{endings.count('checked'):9}"
        print(f"{name:24}{counts}{statistics.median(times):10.1f}{max(times):11.1f}")
    for ending, total in Counter(ending for ending, _ in rows["all"]).most_common():
        print(f"{total:5} {ending}")
