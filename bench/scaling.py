"""What a function ten times the size costs, for four shapes, through all the passes."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import corpus
from timing import timed

HEAD = "int g(int);\nint f(int *p, int n, int x, int y) {\n"


def straight(size: int) -> str:
    return "".join(f"x = x + p[{i % 50}] + {i}; y ^= x + p[{i % 50}];\n" for i in range(size))


def diamonds(size: int) -> str:
    row = "if (x > p[{0}]) {{ y += g(x); }} else {{ x += {1}; p[{0}] = y; }}\n"
    return "".join(row.format(i % 50, i) for i in range(size))


def nest(size: int) -> str:
    loops = "".join(f"while (g({i})) {{ x += p[{i}];\n" for i in range(size))
    return loops + "y ^= x; }\n" * size


def switch(size: int) -> str:
    cases = "".join(f"case {3 * i}: x += g(y + {i}); y ^= {i}; break;\n" for i in range(size))
    return f"switch (n) {{\n{cases}}}\n"


SHAPES: dict[str, tuple[Callable[[int], str], int]] = {
    "straight-line": (straight, 400),
    "diamonds": (diamonds, 100),
    "nest of loops": (nest, 20),
    "wide switch": (switch, 200),
}


@dataclass
class Cost:
    seconds: float = 0
    kibibytes: int = 0


def costs(optcert: Path, body: str, folder: Path) -> tuple[Cost, Cost, str]:
    """To prove and to check all the steps, and how many of them are certified."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "f.c").write_text(f"{HEAD}{body}return x + y;\n}}\n")
    corpus.build_unit(folder, "f", [], folder)
    certificate, prove, check, verdicts = folder / "step.cert", Cost(), Cost(), []
    for _, before, after in corpus.steps([folder]):
        if corpus.changed(before.read_text(), after.read_text()):
            proving = timed(optcert, "prove", before, after, "-o", certificate)
            checking = timed(optcert, "check", certificate)
            verdicts.append(checking.status == 0)
            for cost, run in (prove, proving), (check, checking):
                cost.seconds += run.seconds
                cost.kibibytes = max(cost.kibibytes, run.kibibytes)
    return prove, check, f"{sum(verdicts)}/{len(verdicts)}"


def measure(optcert: Path, work: Path) -> None:
    columns = ["prove time", "memory", "check time", "memory", "certified"]
    print(f"{'ten times the size':28}", *(f"{column:>12}" for column in columns))
    for name, (shape, size) in SHAPES.items():
        small, large = (
            costs(optcert, shape(n), work / "scaling" / f"{shape.__name__}-{n}")
            for n in (size, 10 * size)
        )
        ratios = [
            ratio
            for less, more in ((small[0], large[0]), (small[1], large[1]))
            for ratio in (more.seconds / less.seconds, more.kibibytes / less.kibibytes)
        ]
        cells = [*(f"{ratio:12.1f}" for ratio in ratios), f"{small[2]} {large[2]}".rjust(12)]
        print(f"{f'{name}, {size}':28}", *cells, flush=True)
