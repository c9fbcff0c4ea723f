"""Runs the unit tests of the kernel and the derivation checkers on each mutant.

A build for each mutant would take hours. So each function gets a copy of its body for each of its
mutants, one build holds them all, and the variable MUTANT picks one.
"""

import argparse
import json
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from mutants import Mutant, listing

TOP = Path(__file__).resolve().parents[2]
WORK = TOP / "target" / "mutation"
TREE = WORK / "tree"
SWITCH = """
fn mutant() -> usize {
    static CHOSEN: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    *CHOSEN.get_or_init(|| std::env::var("MUTANT").map_or(usize::MAX, |it| it.parse().unwrap()))
}
"""
BUILD = "cargo test -p optcert-checker --lib --no-run --message-format json"
TESTS = ["kernel::", "derivation::"]
# Processor seconds for one run of the tests, and bytes.
LIMITS = {resource.RLIMIT_CPU: 30, resource.RLIMIT_AS: 1 << 30, resource.RLIMIT_CORE: 0}

Numbered = dict[int, Mutant]


class Tree:
    """A copy of the workspace, in which the mutants are built."""

    def __init__(self) -> None:
        shutil.rmtree(TREE, ignore_errors=True)
        shutil.copytree(TOP, TREE, ignore=shutil.ignore_patterns("target", ".git", "fuzz"))
        self.original = {
            str(f.relative_to(TREE)): f.read_text() for f in TREE.glob("checker/**/*.rs")
        }
        self.original["checker/src/lib.rs"] += SWITCH

    def build(self, changed: dict[str, str]) -> Path | list[tuple[str, int]]:
        """The test binary, or the file and the line of each error."""
        for file, text in (self.original | changed).items():
            if (TREE / file).read_text() != text:
                (TREE / file).write_text(text)
        command = BUILD.split()
        settings = {"CARGO_TARGET_DIR": str(WORK / "build"), "CARGO_PROFILE_DEV_DEBUG": "0"}
        environment = os.environ | settings | {"RUSTFLAGS": "--cap-lints allow"}
        run = subprocess.run(command, cwd=TREE, env=environment, capture_output=True, check=False)
        records = [json.loads(line) for line in run.stdout.splitlines()]
        if run.returncode == 0:
            return next(
                Path(record["executable"]) for record in records if record.get("executable")
            )
        errors = [it["message"] for it in records if it.get("message", {}).get("level") == "error"]
        spans = [span for error in errors for span in error["spans"] if span["is_primary"]]
        return [(span["file_name"], span["line_start"]) for span in spans]

    def weave(self, mutants: Numbered) -> tuple[dict[str, str], dict[tuple[str, int], int]]:
        """The files with all the mutants in them, and the mutant that each line belongs to."""
        grouped: defaultdict[str, defaultdict[range, Numbered]] = defaultdict(
            lambda: defaultdict(dict)
        )
        for number, mutant in mutants.items():
            assert mutant.body
            grouped[mutant.file][mutant.body][number] = mutant
        files: dict[str, str] = {}
        owners: dict[tuple[str, int], int] = {}
        for file, bodies in grouped.items():
            text, woven, done = self.original[file], "", 0
            for body in sorted(bodies, key=lambda body: body.start):
                woven += text[done : body.start] + "{ match crate::mutant() {\n"
                for number, mutant in bodies[body].items():
                    arm, first = (
                        f"{number} => return {mutant.apply(text, body)},\n",
                        woven.count("\n"),
                    )
                    owners |= {(file, first + 1 + line): number for line in range(arm.count("\n"))}
                    woven += arm
                woven, done = f"{woven}_ => {{}} }} {text[body.start : body.stop]} }}", body.stop
            files[file] = woven + text[done:]
        return files, owners


def test(binary: Path, number: int | None, filters: list[str]) -> str:
    """Stops at the first test that fails."""
    chosen = {} if number is None else {"MUTANT": str(number)}
    with subprocess.Popen(
        [binary, "--test-threads=1", *filters],
        env=os.environ | chosen | {"RUST_BACKTRACE": "0"},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as process:
        for kind, most in LIMITS.items():
            resource.prlimit(process.pid, kind, (most, most))
        assert process.stdout
        if any(line.endswith(b"FAILED\n") for line in process.stdout):
            process.kill()
            return "caught"
    return {0: "missed", -signal.SIGKILL: "timeout"}.get(process.returncode, "caught")


def judge(binary: Path, number: int, mutant: Mutant) -> str:
    """The tests that mirror the mutant's file run first."""
    own = "derivation::" if "derivation" in mutant.file else f"tests::{Path(mutant.file).stem}::"
    first = test(binary, number, [own])
    return test(binary, number, [*TESTS, "--skip", own]) if first == "missed" else first


def outcomes(tree: Tree, mutants: Numbered) -> Iterator[tuple[Mutant, str]]:
    shared = {number: mutant for number, mutant in mutants.items() if mutant.body}
    while True:
        files, owners = tree.weave(shared)
        built = tree.build(files)
        if isinstance(built, Path):
            break
        unviable = {owners[error] for error in built if error in owners}
        if not unviable:
            sys.exit(f"{TREE} does not build: {built}")
        yield from ((shared.pop(number), "unviable") for number in sorted(unviable))
    if test(built, None, TESTS) != "missed":
        sys.exit("the tests fail without a mutant")
    yield from ((mutant, judge(built, number, mutant)) for number, mutant in shared.items())
    for number, mutant in mutants.items():
        if not mutant.body:
            text = tree.original[mutant.file]
            built = tree.build({mutant.file: mutant.apply(text, range(len(text)))})
            yield mutant, judge(built, number, mutant) if isinstance(built, Path) else "unviable"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--again", action="store_true", help="only the missed, and changed files")
    parser.add_argument("--only", default="", metavar="REGEX", help="the mutants with such names")
    arguments = parser.parse_args()
    tree, record = Tree(), WORK / "outcomes.json"
    mutants = [mutant for mutant in listing(TREE) if re.search(arguments.only, mutant.name)]
    known: dict[str, str] = json.loads(record.read_text()) if arguments.again else {}

    def key(mutant: Mutant) -> str:
        return f"{mutant.name} {zlib.crc32(tree.original[mutant.file].encode())}"

    wanted = [mutant for mutant in mutants if known.get(key(mutant), "missed") == "missed"]
    for mutant, outcome in outcomes(tree, dict(enumerate(wanted))):
        known[key(mutant)] = outcome
        record.write_text(json.dumps(known, indent=0))
        if outcome == "missed":
            line = tree.original[mutant.file][: mutant.span.start].count("\n")
            source = tree.original[mutant.file].splitlines()[line].strip()
            print(f"missed: {mutant.name}\n    {source}", flush=True)
    for title, listed in (("cargo-mutants", True), ("removals", False)):
        counts = Counter(known[key(mutant)] for mutant in mutants if mutant.listed == listed)
        print(
            f"{title}: {counts.total()} mutants,", *(f"{n} {it}" for it, n in counts.most_common())
        )


if __name__ == "__main__":
    main()
