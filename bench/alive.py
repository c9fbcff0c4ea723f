"""Alive2 beside optcert, on functions of the corpus drawn at random, if `alive-tv` is on PATH.

Alive2 unrolls each loop four times, so its "correct" says less than `certified` does. Times are
processor seconds of whole processes, which read both modules for each function.
"""

import re
import shutil
import statistics
from collections import Counter
from itertools import islice
from pathlib import Path

from corpus import shuffled
from score import entries
from timing import TIMED_OUT, Run, timed

SECONDS = 10
OPTIONS = ["--disable-undef-input", "--src-unroll=4", "--tgt-unroll=4", "--quiet"]


def answer(run: Run) -> str:
    if run.status == TIMED_OUT:
        return "out of time"
    for kind in ("incorrect", "correct"):
        if re.search(rf"^\s*1 {kind} transformations", run.stdout, re.MULTILINE):
            return kind
    return "no answer"


def measure(optcert: Path, units: list[Path], count: int = 100) -> None:
    if not shutil.which("alive-tv"):
        print("alive-tv is not on PATH, so Alive2 is left out")
        return
    results: dict[str, list[tuple[str, float]]] = {"Alive2": [], "optcert": []}
    for _, before, after, function in islice(shuffled(units), count):
        limit = ["timeout", str(SECONDS)]
        theirs = timed(*limit, "alive-tv", *OPTIONS, f"--func={function}", before, after)
        ours = timed(*limit, optcert, "prove", before, after, "--function", function, "--json")
        verdict = entries(ours).get(function, {}).get("verdict", "out of time")
        results["Alive2"].append((answer(theirs), theirs.seconds))
        results["optcert"].append((str(verdict), ours.seconds))
        if answer(theirs) == "incorrect":
            print(f"Alive2 says incorrect, and optcert {verdict}: {function} in {after}")
    for tool, rows in results.items():
        answers, times = zip(*rows, strict=True)
        counts = ", ".join(f"{n} {word}" for word, n in Counter(answers).most_common())
        print(
            f"{tool}: {counts}; {sum(times):.1f} s in all, median {statistics.median(times):.2f} s"
        )
