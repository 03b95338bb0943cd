import pytest

from leoplace.studies.labels import labels_of

SHELL = {"pattern": "delta", "planes": 6, "per_plane": 11, "altitude_km": 550}


def servers(every):
    return [{"cpu": 0, "memory_gb": 0}, {"every": every, "cpu": 96, "memory_gb": 112}]


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([3, 0.5], [3, 0.5]),
        ([[1, 2], "a", True, {"a": 1}], ["[1, 2]", "a", "true", '{"a": 1}']),
        ([SHELL, SHELL | {"planes": 8}], ["6×11 at 550 km", "8×11 at 550 km"]),
        ([SHELL, SHELL | {"pattern": "star"}], ["pattern = delta", "pattern = star"]),
        ([[], servers(1), servers(4)], ["[]", "every = 1", "every = 4"]),
        (
            [{"file": "gateways.json", "where": {"status": each}} for each in ("planned", "live")],
            ["status = planned", "status = live"],
        ),
        (["a" * 50, "b" * 50], ["a" * 50, "b" * 50]),
    ],
)
def test_a_label_is_what_tells_a_value_from_the_others(values, labels):
    assert labels_of(values) == labels
