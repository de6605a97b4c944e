"""Print the benchmark table: python -m tests.benchmarks [--runs N] [SECTION...].

A section is a module `bench_<name>.py` here whose `rows()` yields `measure.Row`.
"""

import argparse
import importlib
import statistics
import sys
from pathlib import Path

from tests.benchmarks.measure import processor_ticks
from tests.benchmarks.spectra import SOURCE

SECTIONS = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*")
)


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def line(runs):
    """One row of the table: the median of its `runs`, and their range."""
    values = [row.value for row in runs]
    value = statistics.median(values)
    row = min(runs, key=lambda row: abs(row.value - value))
    target, met = "", True
    if row.at_most is not None:
        target, met = f"≤ {row.at_most:g}", value <= row.at_most
    if row.at_least is not None:
        target, met = f"≥ {row.at_least:g}", value >= row.at_least
    spread = f" ({figure(min(values))} to {figure(max(values))})" if len(runs) > 1 else ""
    measured = f"{figure(value)}{spread} {row.unit}"
    return f"| {row.work} | {measured} | {target}{'' if met else ' MISSED'} | {row.note} |"


def main(sections, runs):
    if unknown := set(sections) - set(SECTIONS):
        sys.exit(f"No section {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}.")
    print(f"Spectra in memory are {SOURCE}. Large files and lazy libraries are simulated.")
    for section in sections or SECTIONS:
        print(f"\n### {section.replace('_', ' ').capitalize()}\n")
        print("| Work | Measured | Target | Note |\n| --- | --- | --- | --- |")
        before = processor_ticks()
        rows = importlib.import_module(f"tests.benchmarks.bench_{section}").rows
        earlier = [list(rows()) for _ in range(runs - 1)]
        for same in zip(*earlier, rows(), strict=True):
            print(line(same), flush=True)
        worked, stolen = processor_ticks() - before
        print(f"\nThe host took back {stolen / (worked + stolen):.0%} of the processor time.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("sections", nargs="*")
    parser.add_argument("--runs", type=int, default=1, help="report the median of this many")
    main(**vars(parser.parse_args()))
