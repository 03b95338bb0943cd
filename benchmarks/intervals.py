"""How often the 95% interval of a paired difference holds the long-run value: `python -m benchmarks.intervals`.

The difference is `compare`'s, moving less frozen, under D-VNFP on nominal Iridium with little memory in orbit, so that
it depends on where the planes are over the data center. Each study has its own seed and a random start within 30 days.
The long-run value is the mean over all the other studies, of both kinds.
"""

import argparse
import warnings

import numpy as np

import leoplace

SCENARIO = {
    "algorithms": ["d-vnfp"],
    "constellation.memory_gb": 16,
    "ground.sites": 40,
    "window.duration": "8m",
    "window.warmup": 3,
    "workload.arrivals_per_slot": 100,
}
EPOCH = np.datetime64("2026-01-01T00:00:00")
STARTS_WITHIN_S = 30 * 86_400
MEASURES = "served_share", "active_delay_ms", "delay_ms"
SPREADS = {'spread = "24h"': {"window.spread": "24h"}, "no spread": {}}


def differences(overrides: dict, seed: int) -> np.ndarray:
    """(measure, 2): one study's mean differences and their half-widths."""
    start = EPOCH + np.random.default_rng(seed).integers(STARTS_WITHIN_S)
    results = leoplace.compare("iridium", SCENARIO | overrides | {"seed": seed, "window.start": f"{start}Z"}, jobs=1)
    moving = leoplace.summary(results).sel(motion="moving", algorithm="d-vnfp")
    return np.array([[moving[f"{name}_vs_frozen"], moving[f"{name}_vs_frozen_ci95"]] for name in MEASURES])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=100, help="of each kind")
    parser.add_argument("--runs", type=int, default=5, help="in each study")
    options = parser.parse_args()
    warnings.simplefilter("ignore", leoplace.ResultWarning)
    seeds = np.arange(len(SPREADS) * options.studies).reshape(len(SPREADS), -1).tolist()
    found = np.array(
        [
            [differences(spread | {"runs": options.runs}, seed) for seed in own]
            for spread, own in zip(SPREADS.values(), seeds, strict=True)
        ]
    )
    means, halves = found[..., 0], found[..., 1]
    long_run = (means.sum(axis=(0, 1)) - means) / (len(SPREADS) * options.studies - 1)
    held = (abs(means - long_run) <= halves).sum(axis=1)
    for column, name in enumerate(MEASURES):
        print(f"{name}: long-run difference {means[..., column].mean():+.4g}")
        for row, kind in enumerate(SPREADS):
            width = halves[row, :, column].mean()
            print(f"  {kind}: held in {held[row, column]} of {options.studies} studies, mean half-width {width:.3g}")


if __name__ == "__main__":
    main()
