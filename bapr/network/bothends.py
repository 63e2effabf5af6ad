"""Rows that are read as undirected edges, though they may list a pair from both ends.

Files, data frames and `Network.from_edges` all `fold` their rows. Where nobody has stated a
direction, they also warn of any `sign_of_arcs`.
"""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from bapr._base.checks import show
from bapr.network.labels import Labels
from bapr.network.listings import mirror_agreement
from bapr.network.numbering import first_of_each, pair_keys
from bapr.network.vocabulary import may_be_strength

_NEARLY_ALL = 0.9  # of the nodes, since a file may count self-loops in its sums or leave them out
_DECIMALS = range(2, 7)  # to which shares may have been rounded
_MOST_ROUNDING = 0.1  # of one node's sum
_MOST_STRAYS = 1e-3  # of the pairs
_FEWEST_TOSSES = 100  # repeated pairs, to show that the order of the ends is left to chance
_MOST_DEVIATIONS = 3


class Listing(NamedTuple):
    """Edges as they were given: the positions of each row's ends, and its numbers."""

    labels: Labels
    tails: np.ndarray
    heads: np.ndarray
    columns: Mapping[Any, np.ndarray]


class Folded(NamedTuple):
    """Undirected rows, in which listing every edge from both ends doubles no value."""

    listing: Listing
    mirrored: int = 0  # the rows that only gave an edge again from its other end
    differing: tuple[Hashable, ...] = ()  # the columns in which those rows had other values


def fold(listing: Listing) -> Folded:
    """Where every edge is listed from both ends, a value that is the same from both counts once."""
    labels, tails, heads, columns = listing
    down = tails > heads
    same = mirror_agreement(tails, heads, columns.values()) if down.any() else None
    if same is None:
        return Folded(listing)
    mirrored = int(np.count_nonzero(down))
    differing = tuple(name for name, equal in zip(columns, same[1:], strict=True) if not equal)
    if not differing:
        kept = ~down
        halves = {name: values[kept] for name, values in columns.items()}
        return Folded(Listing(labels, tails[kept], heads[kept], halves), mirrored)
    once = {  # a zero adds nothing, to a weight or to a probability
        name: values if name in differing else np.where(down, 0.0, values)
        for name, values in columns.items()
    }
    return Folded(listing._replace(columns=once), mirrored, differing)


def sign_of_arcs(folded: Folded, n_arcs: int) -> str | None:
    """A clause on what shows that the rows are arcs. As undirected edges, they make `n_arcs`."""
    listing = folded.listing
    strengths = [name for name in listing.columns if may_be_strength(str(name))]
    if folded.mirrored:
        return _differ([name for name in strengths if name in folded.differing])
    for name in strengths:
        for way, ends in ("into", listing.heads), ("out of", listing.tails):
            if _are_shares(listing.columns[name], ends):
                return f"the values of {show(name)} {way} each node add up to 1"
    loops = np.count_nonzero(listing.tails == listing.heads)
    if 2 * len(listing.tails) - loops == n_arcs:  # no pair comes twice, which spares a sort
        return None
    if not ((listing.tails < listing.heads).any() and (listing.tails > listing.heads).any()):
        return None  # every row has its ends in the same order, which spares it too
    pairs = _count_pairs(listing)
    mutual = pairs.keys[(pairs.up > 0) & (pairs.down > 0)]
    if not len(mutual) or _are_strays(pairs, len(mutual)) or _is_order_by_chance(pairs):
        return None
    if len(mutual) == len(pairs.keys):  # only more often from one end than from the other
        return _differ(strengths)
    example = show(tuple(_label(listing, end) for end in divmod(int(mutual[0]), 2**32)))
    return (
        f"some pairs are listed from both ends ({len(mutual):,} of {len(pairs.keys):,}, such as "
        f"{example}) and others are not"
    )


def _label(listing: Listing, position: int) -> Hashable:
    label = listing.labels[position]
    return label.item() if isinstance(label, np.generic) else label


def doubt_about_direction(sign: str, advice: str) -> str:
    return f"took the edges for undirected, but {sign}, so the rows seem to be arcs; {advice}"


def _differ(names: list[Hashable]) -> str | None:
    if not names:
        return None
    return (
        f"each pair is listed from both ends with different values of {show(names[0])}, which "
        "add as weights and unite as probabilities"
    )


class PairCounts(NamedTuple):
    """The distinct pairs of two nodes, and how often each is listed from either end."""

    keys: np.ndarray  # as `pair_keys` gives them
    up: np.ndarray  # from the earlier node
    down: np.ndarray


def _count_pairs(listing: Listing) -> PairCounts:
    apart = listing.tails != listing.heads
    tails = listing.tails[apart]
    heads = listing.heads[apart]
    arcs = pair_keys(tails, heads).view(np.uint64) << np.uint64(1)
    arcs |= tails > heads  # the last bit tells a pair's two arcs apart
    arcs.sort()
    keys = arcs >> np.uint64(1)
    starts = np.flatnonzero(first_of_each(keys))
    down = np.add.reduceat((arcs & np.uint64(1)).view(np.int64), starts)
    return PairCounts(keys[starts], np.diff(starts, append=len(keys)) - down, down)


def _are_strays(pairs: PairCounts, mutual: int) -> bool:
    """Whether very few pairs come from both ends, in a list that repeats some from one end too."""
    has_repeats = (np.maximum(pairs.up, pairs.down) > 1).any()
    return bool(has_repeats) and mutual < _MOST_STRAYS * len(pairs.keys)


def _is_order_by_chance(pairs: PairCounts) -> bool:
    """Whether most pairs repeat, with a fair coin for which end is first, as in a log of contacts.

    This is Bowker's test of symmetry. For a pair of k rows, (up - down)² / k has the
    mean 1 and the variance 2 - 2 / k.
    """
    rows = pairs.up + pairs.down
    repeats = rows > 1
    count = int(np.count_nonzero(repeats))
    if count < max(_FEWEST_TOSSES, len(rows) / 2):
        return False
    rows = rows[repeats]
    imbalance = ((pairs.up - pairs.down)[repeats] ** 2 / rows).sum()
    deviation = np.sqrt((2 - 2 / rows).sum())
    return bool(abs(imbalance - count) <= _MOST_DEVIATIONS * deviation)


def _are_shares(values: np.ndarray, ends: np.ndarray) -> bool:
    """Whether the values at each of these ends add up to 1, as those of a weighted cascade do.

    One value on all rows shows nothing: a ring with two edges from each node may well have 0.5.
    """
    if not len(values) or not 0 <= values.min() < values.max() <= 1:
        return False
    terms = np.bincount(ends)
    misses = np.abs(np.bincount(ends, values) - 1)
    if np.mean(misses[terms > 0] <= _MOST_ROUNDING) < _NEARLY_ALL:
        return False
    if not (terms > 1).any() or np.isin(values, (0, 1)).all():  # a tree, or a column of flags
        return False
    exact = (decimals for decimals in _DECIMALS if (values == values.round(decimals)).all())
    rounding = 0.5 * 10.0 ** -next(exact, _DECIMALS[-1])
    fits = misses <= np.minimum(rounding * (terms + 1), _MOST_ROUNDING)
    return bool(min(fits[terms > 0].mean(), fits[terms > 1].mean()) >= _NEARLY_ALL)
