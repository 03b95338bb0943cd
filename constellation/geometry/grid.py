"""+Grid, the links that most papers give a Walker shell."""

from collections.abc import Sequence

import numpy as np

from constellation.elements.walker import Walker


def grid_pairs(walkers: Sequence[Walker], shift: int) -> np.ndarray:
    """The pairs (n, 2) of every shell, as indices that count plane by plane and shell after shell."""
    pairs = []
    first = 0
    for walker in walkers:
        pairs.append(first + _of_shell(walker, shift))
        first += walker.planes * walker.per_plane
    return np.concatenate(pairs)


def _of_shell(walker: Walker, shift: int) -> np.ndarray:
    """Each satellite with the next of its plane, and with the one `shift` further on in the next plane."""
    index = np.arange(walker.planes * walker.per_plane).reshape(walker.planes, walker.per_plane)
    ends = [(index, np.roll(index, -1, axis=1)), (index[:-1], np.roll(index[1:], -shift, axis=1))]
    if walker.pattern == "delta" and walker.planes > 1:
        # Going once round the planes gains `phasing` whole spacings, so the first plane is that far behind.
        gained = 0 if walker.phasing == "alternate" else int(walker.phasing)
        ends.append((index[-1], np.roll(index[0], -shift - gained)))
    pairs = np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in ends])
    return pairs[pairs[:, 0] != pairs[:, 1]]
