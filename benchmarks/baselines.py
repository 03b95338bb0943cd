"""The speed of `evaluate`; and with `python -m benchmarks.baselines`, the baselines' table in docs/algorithms.md."""

import warnings
from collections.abc import Iterator

import leoplace
import placement
from benchmarks.timing import Line, best_s

NAMES = ["viterbi", "horizon", "genetic", "least-loaded", "random", "cloud-only"]
WINDOW = {"window.duration": "4m", "window.spread": "24h", "runs": 3, "seed": 2027}
LOADS = {
    "light": {"workload.arrivals_per_slot": 50},
    "heavy": {"workload.arrivals_per_slot": 50, "constellation.memory_gb": 6},
}
MEASURES = ["served_share", "active_delay_ms", "active_delay_ms_vs_first", "cloud_share"]


def evaluate() -> Iterator[Line]:
    """Choices of hosts for chains of three VNFs, beside `Capacity.reserve` on the same placements."""
    chains = {"workload.vnf_count_weights": [0, 0, 0, 1], "window.duration": "1m"}
    cases = {
        "Iridium": ("iridium", {}),
        "Iridium, with data": ("iridium", {"workload.data_mb": [0.1, 1], "workload.data_ratio": [0.5, 1]}),
        "starlink-shell, among 64 hosts": ("starlink-shell", {}),
    }
    for name, (scenario, overrides) in cases.items():
        problem = leoplace.Simulation(scenario, chains | overrides).problem
        yield name, _rate(problem)


def _rate(problem: placement.Problem, choices: int = 1000) -> str:
    requests = list(problem.requests[:50])
    shortlist = problem.rng.permutation(len(problem.network.satellites))[:64]
    hosts = problem.rng.choice(shortlist, (choices, 3))
    each_s = best_s(lambda: [problem.evaluate(request, hosts) for request in requests]) / (len(requests) * choices)
    routed = [(request, found) for request in requests if (found := problem.route(request, hosts[0]))]
    reserve_s = best_s(lambda: [problem.free.copy().reserve(*pair) for pair in routed]) / len(routed)
    return f"{1 / each_s:,.0f} choices a second = {reserve_s / each_s:.0f} times as many as reserve checks"


def main() -> None:
    """Differences are from the first of `NAMES`."""
    warnings.simplefilter("ignore", leoplace.ResultWarning)
    for load, overrides in LOADS.items():
        results = leoplace.run("iridium", WINDOW | overrides, algorithms=NAMES, jobs=1, topology=False)
        table = leoplace.summary(results)[[name + part for name in MEASURES for part in ("", "_ci95")]].to_pandas()
        decided = (results["metrics/arrived"] + results["metrics/broken"]).sum(["run", "time"])
        table["ms_a_request"] = 1000 * results["timing/decision_s"].sum("run") / decided
        print(load, table.round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
