"""Measures the figures in the docs. `bench/run` builds optcert and calls this."""

import argparse
from pathlib import Path

import builds
import corpus
import optimiser
import score


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description="Reproduces the figures.")
    parser.add_argument("--only", choices=["passes", "builds", "optimiser"], help="one benchmark")
    parser.add_argument("--pass", dest="passes", action="append", choices=list(corpus.PASSES))
    parser.add_argument("--libraries", type=Path, help="a file like bench/libraries.json")
    parser.add_argument("--optcert", type=Path, required=True, help="the binary to measure")
    parser.add_argument("--work", type=Path, required=True, help="where sources and IR are kept")
    arguments = parser.parse_args()
    optcert, work = arguments.optcert.resolve(), arguments.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    libraries = corpus.libraries(arguments.libraries or Path(__file__).with_name("libraries.json"))
    if arguments.only in (None, "passes"):
        units = corpus.build(libraries, work)
        score.score(optcert, units, arguments.passes or list(corpus.PASSES))
    if arguments.only in (None, "builds"):
        builds.measure(optcert, libraries, work)
    if arguments.only in (None, "optimiser"):
        corpus.build(libraries, work)
        optimiser.measure(optcert, libraries, work)


if __name__ == "__main__":
    main()
