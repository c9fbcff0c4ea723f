"""Measures the figures in the docs. `bench/run` builds optcert and calls this."""

import argparse
from pathlib import Path

import alive
import builds
import corpus
import large
import optimiser
import scaling
import score
import theorems

BENCHMARKS = ["passes", "builds", "optimiser", "scaling", "sqlite", "coq", "alive2"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description="Reproduces the figures.")
    parser.add_argument("--only", action="append", choices=BENCHMARKS)
    parser.add_argument("--pass", dest="passes", action="append", choices=list(corpus.PASSES))
    parser.add_argument("--libraries", type=Path, help="a file like bench/libraries.json")
    parser.add_argument("--optcert", type=Path, required=True, help="the binary to measure")
    parser.add_argument("--work", type=Path, required=True, help="where sources and IR are kept")
    arguments = parser.parse_args()
    optcert, work = arguments.optcert.resolve(), arguments.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    libraries = corpus.libraries(arguments.libraries or Path(__file__).with_name("libraries.json"))
    wanted, passes = arguments.only or BENCHMARKS, arguments.passes or list(corpus.PASSES)
    if "passes" in wanted:
        score.score(optcert, corpus.build(libraries, work), passes)
    if "builds" in wanted:
        builds.measure(optcert, libraries, work)
    if "optimiser" in wanted:
        corpus.build(libraries, work)
        optimiser.measure(optcert, libraries, work)
    if "scaling" in wanted:
        scaling.measure(optcert, work)
    if "sqlite" in wanted:
        large.measure(optcert, work, passes)
    if "coq" in wanted:
        theorems.measure(optcert, corpus.build(libraries, work), work)
    if "alive2" in wanted:
        alive.measure(optcert, corpus.build(libraries, work))


if __name__ == "__main__":
    main()
