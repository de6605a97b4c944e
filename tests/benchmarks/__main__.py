"""Print the benchmark table: python -m tests.benchmarks [SECTION...].

A section is a module `bench_<name>.py` here whose `rows()` yields `measure.Row`.
"""

import importlib
import sys
from pathlib import Path

from tests.benchmarks.measure import processor_ticks

SECTIONS = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*")
)


def line(row):
    target, met = "", True
    if row.at_most is not None:
        target, met = f"≤ {row.at_most:g}", row.value <= row.at_most
    if row.at_least is not None:
        target, met = f"≥ {row.at_least:g}", row.value >= row.at_least
    value = f"{row.value:,.0f}" if row.value >= 100 else f"{row.value:.3g}"
    return f"| {row.work} | {value} {row.unit} | {target}{'' if met else ' MISSED'} | {row.note} |"


def main(sections):
    if unknown := set(sections) - set(SECTIONS):
        sys.exit(f"No section {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}.")
    for section in sections or SECTIONS:
        print(f"\n### {section.replace('_', ' ').capitalize()}\n")
        print("| Work | Measured | Target | Note |\n| --- | --- | --- | --- |")
        before = processor_ticks()
        for row in importlib.import_module(f"tests.benchmarks.bench_{section}").rows():
            print(line(row), flush=True)
        worked, stolen = processor_ticks() - before
        print(f"\nThe host took back {stolen / (worked + stolen):.0%} of the processor time.")


if __name__ == "__main__":
    main(sys.argv[1:])
