"""``python -m benchmarks [NAME …]``: run some or all benchmarks, each in a process of its own."""

import importlib
import subprocess
import sys
from pathlib import Path

import midis

FOLDER = Path(__file__).parent


def available() -> list[str]:
    return sorted(file.stem for file in FOLDER.glob("*.py") if "\ndef measure(" in file.read_text("utf-8"))


def run(name: str) -> bool:
    """Print one benchmark's figures, and return whether all met their targets."""
    print(f"\n{name}", flush=True)
    results = importlib.import_module(f"benchmarks.{name}").measure()
    for result in results:
        bounds = [f"{sign} {at:g}" for sign, at in (("≥", result.at_least), ("≤", result.at_most)) if at is not None]
        kind, verdict = "aim" if result.is_aim else "target", "MISSED" if result.is_missed else "met"
        target = f"  ({kind} {' and '.join(bounds)}: {verdict})" if bounds else ""
        value = f"{result.value:,.0f}" if abs(result.value) >= 1000 else f"{result.value:.4g}"
        print(f"  {result.name}: {value} {result.unit}{target}")
    return not any(result.is_missed and not result.is_aim for result in results)


def main(names: list[str]) -> None:
    if unknown := set(names) - set(available()):
        sys.exit(f"There is no benchmark called {min(unknown)}. Choose from {', '.join(available())}.")
    if len(names) == 1:
        try:
            sys.exit(0 if run(names[0]) else 1)
        except midis.MidisError as error:
            sys.exit(f"Error: {error}")
    missed = [name for name in names or available() if subprocess.call([sys.executable, "-m", "benchmarks", name])]
    if missed:
        sys.exit(f"\nFailed or missed a target: {', '.join(missed)}")


main(sys.argv[1:])
