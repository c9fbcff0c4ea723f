"""Proves and re-checks every step of a corpus, and prints the share certified, pass by pass.

A function counts as certified only if `optcert check` says so. Times are processor seconds of
whole processes; `opt` is LLVM itself taking the same steps, in the same run.
"""

import json
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from corpus import PASSES, changed, steps
from timing import Run, timed

COUNTS = ["changed", "certified", "refuted", "failed"]
COLUMNS = [*COUNTS, "opt_s", "prove_s", "check_s", "ir_kb", "cert_kb"]

Row = defaultdict[str, float]


def entries(run: Run) -> dict[str, dict[str, object]]:
    try:
        return {entry["name"]: entry for entry in json.loads(run.stdout)["functions"]}
    except (ValueError, KeyError):
        return {}


def score_step(optcert: Path, name: str, before: Path, after: Path, reasons: Counter[str]) -> Row:
    row: Row = defaultdict(float)
    functions = changed(before.read_text(), after.read_text())
    if not functions:
        return row
    with tempfile.TemporaryDirectory() as scratch:
        certificate, output = Path(scratch, "step.cert"), Path(scratch, "step.ll")
        opt = timed("opt-19", "-S", f"-passes={PASSES[name]}", before, "-o", output)
        prove = timed(optcert, "prove", before, after, "-o", certificate, "--json")
        check = timed(optcert, "check", certificate, "--json")
        size = certificate.stat().st_size if certificate.exists() else 0
    row.update(opt_s=opt.seconds, prove_s=prove.seconds, check_s=check.seconds)
    row.update(changed=len(functions), ir_kb=after.stat().st_size / 1024, cert_kb=size / 1024)
    proved, checked = entries(prove), entries(check) if check.status in (0, 3) else {}
    for function in functions:
        claim = proved.get(function, {})
        if checked.get(function, {}).get("verdict") in ("certified", "identical"):
            row["certified"] += 1
        elif claim.get("verdict") == "unknown":
            reasons[f"{name}: {claim.get('reason')}"[:110]] += 1
        else:
            # `failed`: prove gave no answer, or check did not accept what prove called certified.
            kind = "refuted" if claim.get("verdict") == "refuted" else "failed"
            row[kind] += 1
            print(f"{kind}: {function} in {after}", file=sys.stderr)
    return row


def score(optcert: Path, units: list[Path], wanted: list[str]) -> None:
    rows: dict[str, Row] = {name: defaultdict(float) for name in [*wanted, "all"]}
    reasons: Counter[str] = Counter()
    for name, before, after in steps(units):
        if name in wanted:
            for column, value in score_step(optcert, name, before, after, reasons).items():
                rows[name][column] += value
                rows["all"][column] += value
    for reason, count in reasons.most_common(15):
        print(f"{count:5} unknown  {reason}", file=sys.stderr)
    print(f"{'pass':24}{'share':>7}", *(f"{column:>9}" for column in COLUMNS))
    for name, row in rows.items():
        if row["changed"]:
            cells = (f"{row[column]:9.{2 if column.endswith('_s') else 0}f}" for column in COLUMNS)
            print(f"{name:24}{100 * row['certified'] / row['changed']:7.1f}", *cells)
    total = rows["all"]
    if total["changed"]:
        prove, check = (total[column] / total["opt_s"] for column in ("prove_s", "check_s"))
        print(f"prove takes {prove:.2f} times the time of opt, and check {check:.2f} times")
