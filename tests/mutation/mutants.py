"""The mutants: those that cargo-mutants lists, and the removal of each check."""

import itertools
import json
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

COMMENT_OR_STRING = re.compile(r'//[^\n]*|"(?:\\.|[^"\\])*"')
STATEMENT = re.compile(r"[;{}]\s*\n *(?=[\w(*])(?!(?:let|return|use|if|for|while|match|loop)\b)")


@dataclass(frozen=True)
class Mutant:
    name: str
    # Whether it comes from cargo-mutants.
    listed: bool
    file: str
    span: range
    replacement: str
    # Its function's body, if that can hold several variants of itself.
    body: range | None

    def apply(self, text: str, within: range) -> str:
        head, tail = text[within.start : self.span.start], text[self.span.stop : within.stop]
        return head + self.replacement + tail


def find(code: str, start: int, marks: str) -> int:
    """The first of `marks` from `start` on that is outside brackets, or the first stray bracket."""
    depth = 0
    for at in range(start, len(code)):
        if depth == 0 and code[at] in marks + ")]}":
            return at
        depth += (code[at] in "([{") - (code[at] in ")]}")
    return len(code)


def removals(text: str, code: str, body: range) -> Iterator[tuple[range, str, str]]:
    """Each place where a side condition could be left out, what then stands there, and why.

    `code` is `text` with its comments and strings blanked.
    """

    def each(pattern: str | re.Pattern[str]) -> Iterator[re.Match[str]]:
        return re.compile(pattern).finditer(code, body.start, body.stop)

    for match in each(STATEMENT):
        end = find(code, match.end(), ";,")
        if code[end] == ";":
            yield range(match.end(), end), "()", "remove the statement"
    for match in each(r"\bif (?!let)(?=[^{;]*\{\s*return )"):
        condition = code[match.end() : find(code, match.end(), "{")].removesuffix("=> ")
        place = range(match.end(), match.end() + len(condition))
        yield place, f"false && ({text[place.start : place.stop]})", "never return early"
    for match in each(r"\.filter\("):
        yield range(match.start(), find(code, match.end(), "") + 1), "", "remove the filter"
    for match in each(r"(?<=[\w)\]?])\s+(&&|\|\|)(?= )"):
        yield range(*match.span(1)), "|| false &&", "remove the right condition"
        yield range(*match.span(1)), "&& false ||", "remove the left condition"
    # The same, in the formulas that the kernel builds.
    for match in each(r"\b(?:self|terms)\.(?:and|or)\("):
        comma, end = find(code, match.end(), ","), find(code, match.end(), "")
        for kept, side in ((code[match.end() : comma], "right"), (code[comma + 1 : end], "left")):
            yield range(match.end(), end), f"{kept}, {kept}", f"remove the {side} formula"
    for match in each(r"\b(?:self|terms)\.all\(&(\w+)"):
        arrays = each(rf" {match[1]} =\s*(?:vec!)?\[")
        at = max((it.end() - 1 for it in arrays if it.end() < match.start()), default=match.end())
        for index in itertools.count():
            rest = f"[&{match[1]}[..{index}], &{match[1]}[{index + 1}..]].concat()"
            yield range(*match.span(1)), rest, f"remove conjunct {index + 1}"
            if code[at := find(code, at + 1, ",")] != ",":
                break


def of_file(top: Path, file: str, entries: list[dict[str, Any]]) -> Iterator[Mutant]:
    text = (top / file).read_text()
    code = COMMENT_OR_STRING.sub(lambda match: " " * len(match[0]), text)
    lines = [0, *(match.end() for match in re.finditer("\n", text))]

    def span(of: dict[str, dict[str, int]]) -> range:
        return range(
            *(lines[of[end]["line"] - 1] + of[end]["column"] - 1 for end in ("start", "end"))
        )

    bodies: dict[range, range | None] = {}
    for entry in entries:
        shared = None
        if entry["function"]:
            whole = span(entry["function"]["span"])
            body = range(find(code, code.index("fn ", whole.start), "{"), whole.stop)
            alone = re.search(r"const fn|-> impl", code[whole.start : body.start])
            shared = bodies[body] = None if alone else body
        yield Mutant(entry["name"], True, file, span(entry["span"]), entry["replacement"], shared)
    for body, shared in bodies.items():
        for place, replacement, what in removals(text, code, body):
            line = text.count("\n", 0, place.start)
            name = f"{file}:{line + 1}:{place.start - lines[line] + 1}: {what}"
            yield Mutant(name, False, file, place, replacement, shared)


def listing(top: Path) -> list[Mutant]:
    command = ["cargo", "mutants", "--package", "optcert-checker", "--list", "--json"]
    entries = json.loads(
        subprocess.run(command, cwd=top, check=True, stdout=subprocess.PIPE).stdout
    )
    return [
        mutant
        for file in sorted({entry["file"] for entry in entries})
        for mutant in of_file(top, file, [entry for entry in entries if entry["file"] == file])
    ]
