"""How a list of edges is laid out: from both ends, or as all pairs."""

from collections.abc import Iterable

import numpy as np

from bapr.network.numbering import arc_keys, first_of_each, pair_keys


def mirror_agreement(
    tails: np.ndarray, heads: np.ndarray, columns: Iterable[np.ndarray]
) -> list[bool] | None:
    """None unless every edge is listed as often from one end as from the other.

    Otherwise True, followed by whether each column is the same from both ends.
    """
    up = tails < heads
    down = tails > heads
    if np.count_nonzero(up) != np.count_nonzero(down):
        return None
    there = arc_keys(tails[up], heads[up])
    back = arc_keys(heads[down], tails[down])
    ascending = np.sort(there)
    if not np.array_equal(ascending, np.sort(back)):
        return None
    columns = list(columns)
    if not columns:
        return [True]
    has_repeats = not first_of_each(ascending).all()
    orders = None if has_repeats else (there.argsort(), back.argsort())
    same = [True]
    for column in columns:
        ours = column[up]
        theirs = column[down]
        our_order, their_order = orders or (np.lexsort((ours, there)), np.lexsort((theirs, back)))
        same.append(np.array_equal(ours[our_order], theirs[their_order], equal_nan=True))
    return same


def all_pairs(n: int, tails: np.ndarray, heads: np.ndarray) -> str | None:
    """Which kind of pair the records list, each once, if they list all of one kind."""
    apart = tails != heads
    pairs = int(apart.sum())
    if n < 2 + (len(tails) < 4) or 4 * len(tails) < n:
        return None
    sources, targets = (np.bincount(ends, minlength=n) > 0 for ends in (tails, heads))
    sides = int(sources.sum()), int(targets.sum())
    if pairs == n * (n - 1):
        kind = "ordered"
        keys = arc_keys(tails, heads)
    elif 2 * pairs == n * (n - 1):
        kind = "unordered"
        keys = pair_keys(tails, heads)
    elif len(tails) == sides[0] * sides[1] and min(sides) > 1:  # each row with each column
        kind = "crossed"
        keys = arc_keys(tails, heads)
    else:
        return None
    return kind if len(np.unique(keys)) == len(keys) else None
