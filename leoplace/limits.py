"""Sizes past which input is refused before memory is taken. Each is well above real use."""

SCENARIO_BYTES = 16 * 2**20
REQUEST_FILE_BYTES = 2**30
SITES = 100_000
SLOTS = 5_000_000
RUNS = 100_000
REQUESTS_AT_ONCE = 2_000_000
"""Arrivals in one slot, and chains that are expected to be running in one."""
METRIC_ROWS = 20_000_000
"""Algorithms × runs × slots, over all points of a study."""
CLASSES = 1_000
GATEWAYS = 2_000
SWEEP_POINTS = 10_000
CANDIDATES = 20_000
OUTAGES = 5_000_000
