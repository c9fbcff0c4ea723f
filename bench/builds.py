"""Builds zlib and Lua with and without `optcert cc`, runs them, and sums up the certificates."""

import json
import os
import re
import shutil
import sys
from collections import Counter
from pathlib import Path

from corpus import Library
from timing import timed

DRIVERS = Path(__file__).with_name("drivers")
# What each project's own makefile passes on Linux. zlib's has -O3, which is lowered to match.
FLAGS = {
    "zlib": "-O2 -D_LARGEFILE64_SOURCE=1 -DHAVE_HIDDEN -DHAVE_UNISTD_H",
    "lua": "-O2 -std=gnu99 -Wall -Wextra -DLUA_COMPAT_5_3 -DLUA_USE_LINUX",
}
MAKEFILE = """\
VPATH = {sources}
CFLAGS = {flags}
all: {objects}
"""


def make(library: Library, sources: Path, folder: Path, compiler: str) -> float:
    """Builds every C file afresh, and returns the processor time."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    objects = " ".join(sorted(f"{source.stem}.o" for source in sources.glob("*.c")))
    makefile = MAKEFILE.format(sources=sources, flags=FLAGS[library.name], objects=objects)
    (folder / "Makefile").write_text(makefile)
    return timed("make", "-j2", f"CC={compiler}", cwd=folder, must_pass=True).seconds


def try_out(library: Library, sources: Path, plain: Path, certified: Path) -> None:
    objects = sorted(certified.glob("*.o"))
    for built in objects:
        if built.read_bytes() != (plain / built.name).read_bytes():
            sys.exit(f"{built} is not what clang alone makes")
        if not built.with_suffix(".o.cert").exists():
            sys.exit(f"{built} has no certificate")
    driver, program = DRIVERS / f"{library.name}.c", certified / "driver"
    timed("clang-19", f"-I{sources}", driver, *objects, "-lm", "-o", program, must_pass=True)
    timed(program, must_pass=True)


def kilobytes(folder: Path, pattern: str) -> float:
    return sum(file.stat().st_size for file in folder.glob(pattern)) / 1024


def print_reasons(summary: Path) -> None:
    reasons: Counter[str] = Counter()
    for certificate in json.loads(summary.read_text())["certificates"]:
        for entry in certificate["functions"] + certificate.get("removed", []):
            for step in entry.get("steps", []):
                if step["verdict"] == "unknown":
                    reason = re.sub(r"[@%][\w.]+|\d+", "_", step["reason"])
                    reasons[f"{step['pass']}: {reason}"[:130]] += 1
    for reason, count in reasons.most_common(30):
        print(f"{count:5} unknown  {reason}", file=sys.stderr)


def measure(optcert: Path, libraries: list[Library], work: Path) -> None:
    cache, all_certified = work / "cache", work / "certified"
    shutil.rmtree(cache / "proofs", ignore_errors=True)
    shutil.rmtree(all_certified, ignore_errors=True)
    os.environ["OPTCERT_CACHE"] = str(cache)
    # The plugin is built once for each compiler, so that is not part of a build's cost.
    (work / "empty.c").write_text("")
    timed(optcert, "cc", "--strict", "clang-19", "-c", "empty.c", cwd=work, must_pass=True)
    for library in libraries:
        if library.name not in FLAGS:
            continue
        sources = library.sources(work)
        plain, certified = work / "plain" / library.name, all_certified / library.name
        base = make(library, sources, plain, "clang-19")
        cold = make(library, sources, certified, f"{optcert} cc clang-19")
        warm = make(library, sources, certified, f"{optcert} cc clang-19")
        check = timed(optcert, "check", certified).seconds
        try_out(library, sources, plain, certified)
        print(
            f"{library.name}: the plain build takes {base:.1f} s; as multiples of that, "
            f"cc {cold / base:.1f}, cc with a full cache {warm / base:.1f}, "
            f"check {check / base:.1f}; certificates {kilobytes(certified, '*.cert'):.0f} KiB, "
            f"objects {kilobytes(certified, '*.o'):.0f} KiB",
            flush=True,
        )
    print(timed(optcert, "check", all_certified).stdout, end="")
    summary = work / "certified.json"
    summary.write_text(timed(optcert, "check", all_certified, "--json").stdout)
    print_reasons(summary)
