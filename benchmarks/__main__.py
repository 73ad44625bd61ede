"""Runs every benchmark, each in a process of its own, and prints Markdown: ``make bench``."""

import subprocess
import sys

SUITES = {
    "solvers": "Solvers beside their peers",
    "qvbs": "Public benchmark models beside Storm",
    "lp": "The linear program",
    "overhaul": "Command line and overhaul",
    "repair_shop": "Repair shop",
    "fleet": "Fleet",
    "retrofit": "Retrofit",
    "records": "Fitting",
    "replacement": "Replacement",
    "network": "Network",
}

if __name__ == "__main__":
    for module, title in SUITES.items():
        print(f"\n## {title}\n", flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{module}"], check=True)
