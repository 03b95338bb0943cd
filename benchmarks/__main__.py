"""`python -m benchmarks [CASE…]`: each case beside its baseline, in a process of its own for its peak memory."""

import importlib
import subprocess
import sys

from benchmarks.timing import peak_mb

CASES = {
    "topology": "geometry",
    "contacts": "geometry",
    "remaining": "geometry",
    "vehicles": "vehicles",
    "fixed_graph": "placing",
    "shell": "placing",
    "starlink": "placing",
    "evaluate": "baselines",
    "release": "whole_runs",
    "power": "whole_runs",
    "starlink_slots": "whole_runs",
    "starlink_day": "whole_runs",
    "first_run": "whole_runs",
    "fallback": "whole_runs",
    "deadline": "reviews",
    "reviews": "reviews",
    "messages": "messages",
    "rules": "operator_rules",
    "latency": "operator_rules",
    "environment": "learning",
    "slots": "scaling",
    "requests": "scaling",
    "cores": "scaling",
    "start_up": "scaling",
}


def measure(name: str) -> None:
    case = getattr(importlib.import_module(f"benchmarks.{CASES[name]}"), name)
    print(f"\n{name}: {case.__doc__}")
    for what, figure in case():
        print(f"  {what:<58}{figure}", flush=True)
    print(f"  {'peak memory of this process, baselines included':<58}{peak_mb():.0f} MB")


if __name__ == "__main__":
    names = sys.argv[1:] or list(CASES)
    if unknown := set(names) - set(CASES):
        sys.exit(f"There is no case {', '.join(unknown)}. Choose from {', '.join(CASES)}.")
    if len(names) == 1:
        measure(names[0])
    else:
        for name in names:
            subprocess.run([sys.executable, "-m", "benchmarks", name], check=True)
