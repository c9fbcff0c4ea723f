"""SQLite's amalgamation through all the passes: memory, and two threads against one."""

import os
from pathlib import Path

import corpus
from score import entries
from timing import Run, timed

SQLITE = corpus.Library("sqlite", "libsqlite3-sys", "0.30.1", "sqlite3", "sqlite3")


def prove(optcert: Path, before: Path, after: Path, certificate: Path, threads: int) -> Run:
    os.environ["RAYON_NUM_THREADS"] = str(threads)
    try:
        return timed(optcert, "prove", before, after, "-o", certificate, "--json")
    finally:
        del os.environ["RAYON_NUM_THREADS"]


def measure(optcert: Path, work: Path, wanted: list[str]) -> None:
    one, two = work / "one.cert", work / "two.cert"
    columns = ["changed", "share", "prove/opt", "check/opt", "speed-up", "peak MiB", "same bytes"]
    print(f"{'SQLite':24}", *(f"{column:>10}" for column in columns))
    totals = [0.0] * 7
    for name, before, after in corpus.steps(corpus.build([SQLITE], work)):
        if name not in wanted:
            continue
        functions = corpus.changed(before.read_text(), after.read_text())
        opt = timed("opt-19", "-S", f"-passes={corpus.PASSES[name]}", before, "-o", work / "x.ll")
        alone, pair = prove(optcert, before, after, one, 1), prove(optcert, before, after, two, 2)
        check = timed(optcert, "check", two, "--json")
        verdicts = entries(check)
        good = sum(verdicts[f]["verdict"] in ("certified", "identical") for f in functions)
        row = [len(functions), good, opt.seconds, alone.seconds, check.seconds]
        row += [alone.elapsed, pair.elapsed]
        totals = [total + value for total, value in zip(totals, row, strict=True)]
        peak = max(run.kibibytes for run in (alone, pair, check)) // 1024
        same = "yes" if one.read_bytes() == two.read_bytes() else "NO"
        print(f"{name:24}", *cells(row), f"{peak:10}", f"{same:>10}", flush=True)
    print(f"{'all':24}", *cells(totals))


def cells(row: list[float]) -> list[str]:
    changed, good, opt, proving, checking, alone, pair = row
    ratios = [100 * good / max(changed, 1), proving / opt, checking / opt, alone / pair]
    return [f"{changed:10.0f}", *(f"{ratio:10.2f}" for ratio in ratios)]
