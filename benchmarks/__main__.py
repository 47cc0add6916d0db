"""python -m benchmarks [NAME ...]: run the named benchmarks, or all, and print a table of ratios."""

import importlib
import sys
from pathlib import Path

BENCHMARKS = [
    path.stem
    for path in sorted(Path(__file__).parent.glob("[!_]*.py"))
    if "\ndef rows(" in path.read_text("utf-8")
]


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in BENCHMARKS]:
        sys.exit(f"{unknown[0]}: no such benchmark; there are {', '.join(BENCHMARKS)}")
    print("| work | against | ratio | target | measured |\n|---|---|---|---|---|")
    for name in names or BENCHMARKS:
        for row in importlib.import_module(f"benchmarks.{name}").rows():
            ratio = f"{row.ratio:.0f}" if row.ratio >= 100 else f"{row.ratio:.3g}"
            print(f"| {row.work} | {row.against} | {ratio} | {row.target} | {row.detail} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
