"""What a network's arrays must be. The kernels check no bounds, so nothing else may reach them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from placement.errors import InputError
from placement.kernels.arrays import Array
from placement.model.network_fields import NetworkFields
from placement.model.requests import as_labels

LARGEST = 1e30
"""Far beyond any delay or capacity, and far short of sums that overflow."""
SLOWEST = 1e-9
"""In GHz or Mbps. Times are amounts divided by speeds, and these too must stay far short of overflow."""


def checked_fields(network: NetworkFields) -> dict[str, Any]:
    """Each field of a network as a read-only copy, or an `InputError` about the first that is wrong."""
    fields: dict[str, Any] = {name: _labels(name, getattr(network, name)) for name in ("satellites", "sites")}
    satellites = len(fields["satellites"])
    sites = len(fields["sites"])
    fields |= _links(network, satellites) | _contacts(network, satellites, sites) | _ground(network, sites)
    for name, count in (("cpu", satellites), ("memory_gb", satellites), ("bandwidth_mbps", len(fields["link_a"]))):
        fields[name] = _capacity(name, getattr(network, name), count)
    fields["feeder_bandwidth_mbps"] = _amount("feeder_bandwidth_mbps", network.feeder_bandwidth_mbps)
    fields |= _speeds(network, satellites, sites)
    return fields | _motion(network, satellites, len(fields["link_a"]), len(fields["contact_satellite"]))


def look_up(index: Mapping[Any, int], label: Any, what: str, where: str) -> int:
    try:
        return index[label]
    except (KeyError, TypeError):
        known = ", ".join(map(repr, islice(index, 3)))
        raise InputError(f"{what} {label!r}, which is not in the {where}. It has {known}…") from None


def indices(name: str, given: Any, count: int, dtype: type = np.int32) -> Array:
    """A read-only list of whole numbers from 0 up to `count`."""
    values = _array(name, given, "iu", "whole numbers")
    if values.ndim != 1:
        raise InputError(f"{name} has the shape {values.shape}. Give a flat list.")
    if len(values) and not 0 <= values[values.argmin()] <= values[values.argmax()] < count:
        _refuse(name, values, (values < 0) | (values >= count), f"Indices count from 0, and these stop before {count}.")
    return _frozen(values, dtype)


def _labels(name: str, given: Any) -> Sequence[Hashable]:
    try:
        labels = as_labels(given)
        distinct = isinstance(labels, range) or len(set(labels)) == len(labels)
    except TypeError:
        raise InputError(f"{name} is {given!r}. Give a list of labels, such as names or numbers.") from None
    if not distinct:
        raise InputError(
            f"{name} has {Counter(labels).most_common(1)[0][0]!r} more than once. Give each its own label."
        )
    return labels


def _links(network: NetworkFields, satellites: int) -> dict[str, Array]:
    a, b = indices("link_a", network.link_a, satellites), indices("link_b", network.link_b, satellites)
    _check_shape("link_b", b, a.shape)
    delay_ms = _amounts("link_delay_ms", network.link_delay_ms, a.shape, nan="while it is down")
    if np.count_nonzero(a == b):
        _refuse("link_b", b, a == b, "So is link_a there, and a link joins two different satellites.")
    pairs = np.minimum(a, b).astype(np.int64) * satellites + np.maximum(a, b)
    if np.count_nonzero(pairs[1:] <= pairs[:-1]):  # a sky lists its links in order, which shows that none repeats
        _refuse_repeats(np.sort(pairs[~np.isnan(delay_ms)]), satellites)
    return {"link_a": a, "link_b": b, "link_delay_ms": delay_ms}


def _refuse_repeats(pairs: Array, satellites: int) -> None:
    if repeated := pairs[1:][pairs[1:] == pairs[:-1]].tolist():
        raise InputError(f"Two links join the satellites {divmod(repeated[0], satellites)}. Give one, for both ways.")


def _contacts(network: NetworkFields, satellites: int, sites: int) -> dict[str, Array]:
    satellite = indices("contact_satellite", network.contact_satellite, satellites)
    start = indices("contact_start", network.contact_start, len(satellite) + 1, np.int64)
    if (
        len(start) != sites + 1
        or start[0] != 0
        or start[-1] != len(satellite)
        or np.count_nonzero(start[1:] < start[:-1])
    ):
        raise InputError(
            f"contact_start is {np.array2string(start, threshold=8)}. For {sites} sites, give {sites + 1} numbers "
            f"that rise from 0 to the number of contacts, {len(satellite)}."
        )
    out_of_order = np.zeros(len(satellite) + 1, bool)
    np.less_equal(satellite[1:], satellite[:-1], out=out_of_order[1:-1])
    out_of_order[start] = False
    if np.count_nonzero(out_of_order):
        _refuse("contact_satellite", satellite, out_of_order, "List each site's satellites once, in rising order.")
    delay_ms = _amounts("contact_delay_ms", network.contact_delay_ms, satellite.shape)
    return {"contact_start": start, "contact_satellite": satellite, "contact_delay_ms": delay_ms}


def _ground(network: NetworkFields, sites: int) -> dict[str, Array | None]:
    centers = indices("data_center_sites", network.data_center_sites, sites, np.int64)
    gateways = indices("gateway_sites", network.gateway_sites, sites, np.int64)
    roles = centers.tolist() + gateways.tolist()
    if len(set(roles)) < len(roles):
        site = Counter(roles).most_common(1)[0][0]
        raise InputError(f"Site {site} is in data_center_sites and gateway_sites more than once. Give it one role.")
    fibre = network.fibre_delay_ms
    if fibre is not None:
        fibre = _amounts("fibre_delay_ms", fibre, (len(gateways), len(gateways) + len(centers)), nan="for no fibre")
        mesh = fibre[:, : len(gateways)]
        lopsided = (np.abs(mesh - mesh.T) > 1e-6 * mesh + 1e-9) | (np.isnan(mesh) != np.isnan(mesh.T))
        if lopsided.any():
            _refuse("fibre_delay_ms", mesh, lopsided, "The fibre between two gateways takes the same time both ways.")
    return {"data_center_sites": centers, "gateway_sites": gateways, "fibre_delay_ms": fibre}


def _speeds(network: NetworkFields, satellites: int, sites: int) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "cpu_ghz": _capacity("cpu_ghz", network.cpu_ghz, satellites),
        "data_center_ghz": _amount("data_center_ghz", network.data_center_ghz),
        "access_mbps": _capacity("access_mbps", network.access_mbps, sites),
    }
    for name, speed in fields.items():
        if not isinstance(speed, float):
            fields[name] = speed = _frozen(speed, np.float64)  # or times would be worked out in single precision
        if (speed if isinstance(speed, float) else speed.min(initial=1)) < SLOWEST:
            _refuse(name, np.asarray(speed), np.less(speed, SLOWEST), f"Give a speed of {SLOWEST:g} or more.")
    if not isinstance(network.queueing, bool | np.bool_):
        raise InputError(f"queueing is {network.queueing!r}. Give True or False.")
    max_load = _amount("max_load", network.max_load)
    if not 0 < max_load < 1:
        raise InputError(f"max_load is {max_load:g}. Give a share above 0 and below 1: a full link's queue has no end.")
    return fields | {"queueing": bool(network.queueing), "max_load": max_load}


def _motion(network: NetworkFields, satellites: int, links: int, contacts: int) -> dict[str, Array]:
    fields = {}
    for name, count, most, nan in (
        ("link_remaining_s", links, np.inf, "while it is down"),
        ("contact_remaining_s", contacts, np.inf, ""),
        ("sunlit_share", satellites, 1, "for a lost satellite"),
        ("sunlit_change_s", satellites, np.inf, "for a lost satellite"),
    ):
        if getattr(network, name) is not None:
            fields[name] = _amounts(name, getattr(network, name), (count,), most, nan)
    for name, shape, kinds, what in (
        ("position_ecef_km", (satellites, 3), "iuf", "numbers"),
        ("sunlit", (satellites,), "b", "True or False for each satellite"),
    ):
        if getattr(network, name) is not None:
            values = _array(name, getattr(network, name), kinds, what)
            _check_shape(name, values, shape)
            fields[name] = _frozen(values, values.dtype)
    return fields


def _capacity(name: str, given: Any, count: int) -> float | Array:
    values = _array(name, given, "iuf", "numbers")
    return _amounts(name, values, (count,), np.inf) if values.ndim else _amount(name, given)


def _amount(name: str, given: Any) -> float:
    """One capacity, which may be infinite."""
    plainly_right = type(given) in (float, int) and given >= 0
    return float(given if plainly_right else _amounts(name, given, (), np.inf))


def _amounts(name: str, given: Any, shape: tuple[int, ...], most: float = LARGEST, nan: str = "") -> Array:
    """Read-only numbers from zero to `most`. `nan` says when NaN is allowed, if ever."""
    values = _array(name, given, "iuf", "numbers")
    _check_shape(name, values, shape)
    least_of, most_of = (np.fmin, np.fmax) if nan else (np.minimum, np.maximum)
    if not (least_of.reduce(values, None, initial=0) >= 0 and float(most_of.reduce(values, None, initial=0)) <= most):
        wrong = (values < 0) | (values.astype(float) > most) | (np.isnan(values) & (not nan))
        rule = {LARGEST: "a finite number, zero or more", np.inf: "zero or more"}.get(most, f"from 0 to {most}")
        _refuse(name, values, wrong, f"Give {rule}, or NaN {nan}." if nan else f"Give {rule}.")
    return _frozen(values, np.float32 if values.dtype == np.float32 else np.float64)


def _array(name: str, given: Any, kinds: str, what: str) -> Array:
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths. Give {what}.") from None
    if values.size and values.dtype.kind not in kinds:
        raise InputError(f"{name} has {values.ravel()[:1].tolist()[0]!r}. Give {what}.")
    return values


def _check_shape(name: str, values: Array, shape: tuple[int, ...]) -> None:
    if values.shape != shape:
        raise InputError(f"{name} has the shape {values.shape}, and this network needs {shape}.")


def _frozen(values: Array, dtype: Any) -> Array:
    """A copy, so that the caller's array stays writable and changing it changes nothing here."""
    copy = np.array(values, dtype, order="C")
    copy.setflags(write=False)
    return copy


def _refuse(name: str, values: Array, wrong: Array, rule: str) -> None:
    at = np.argwhere(wrong)[0].tolist()
    raise InputError(f"{name}{at or ''} is {values[tuple(at)]:g}. {rule}")
