"""Copying requests and their placements between tables."""

from placement.kernels.arrays import Array, Demands, Routes
from placement.kernels.compiled import inline, kernel


@inline
def _copy_row(source: Array, target: Array, columns: int) -> None:
    for column in range(columns):
        target[column] = source[column]
    target[columns:] = 0


@kernel
def copy_chains(
    old: Demands, old_routes: Routes, old_rows: Array, new: Demands, new_routes: Routes, new_rows: Array
) -> None:
    """Copy rows into tables that are at least as wide."""
    for row in range(len(old_rows)):
        i, j = old_rows[row], new_rows[row]
        vnfs = new.vnfs[j] = old.vnfs[i]
        new.id[j], new.lifetime[j], new.max_delay[j] = old.id[i], old.lifetime[i], old.max_delay[i]
        new.source[j], new.destination[j] = old.source[i], old.destination[i]
        new.service_class[j] = old.service_class[i]
        new.arrival_s[j], new.duration_s[j] = old.arrival_s[i], old.duration_s[i]
        _copy_row(old.state[i], new.state[j], vnfs)
        _copy_row(old.cpu[i], new.cpu[j], vnfs)
        _copy_row(old.memory[i], new.memory[j], vnfs)
        _copy_row(old.compute[i], new.compute[j], vnfs)
        _copy_row(old.bandwidth[i], new.bandwidth[j], vnfs + 1)
        new_routes.outcome[j], new_routes.data_center[j] = old_routes.outcome[i], old_routes.data_center[i]
        new_routes.length[j], new_routes.delay[j] = old_routes.length[i], old_routes.delay[i]
        _copy_row(old_routes.stop[i], new_routes.stop[j], vnfs)
        for position in range(old_routes.length[i]):
            new_routes.node[j, position] = old_routes.node[i, position]
