"""The rows of a data frame of edges get the scrutiny that those of a file get."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from bapr._base.checks import show
from bapr.network import vocabulary
from bapr.network.label_checks import suspect_labels
from bapr.network.labels import Labels
from bapr.network.listings import all_pairs

_MISSING_AS_TEXT = frozenset(["nan", "NaN", "None", "<NA>", "NaT"])  # what astype(str) leaves


class FrameRows(NamedTuple):
    labels: Labels
    tails: np.ndarray
    heads: np.ndarray
    columns: dict[Any, np.ndarray | list[Any]]

    @property
    def numbers(self) -> dict[Any, np.ndarray]:
        return {name: each for name, each in self.columns.items() if isinstance(each, np.ndarray)}


def doubts_about_frame(
    listing: FrameRows, ends: tuple[Hashable, Hashable], directed: bool, is_pandas: bool
) -> Iterator[str]:
    labels, tails, heads, _ = listing
    if doubt := suspect_labels(labels, tails, heads):
        yield doubt
    texts = () if isinstance(labels, np.ndarray) else (x for x in labels if isinstance(x, str))
    if gaps := [text for text in texts if text in _MISSING_AS_TEXT or text.isspace()]:
        yield f"took {show(min(gaps))} for a node; if it marks a missing value, drop its rows"
    yield from _doubts_about_columns(listing, directed, is_pandas)
    source, target = map(str, ends)
    if directed and vocabulary.points_upstream(source, target, is_directed=True):
        yield (
            f"the edges lead from {show(source)} to {show(target)}, but a message passes the other "
            "way: swap source and target, or rename the columns to keep them so"
        )
    if vocabulary.are_two_kinds(source, target) and np.isin(tails, heads).any():
        column = f"frame[{show(target)}]"
        advice = f"set {column} = 'R' + {column}.astype(str)"
        if not is_pandas:
            advice = f"put a letter before each id in column {show(target)}"
        yield (
            f"{show(source)} and {show(target)} seem to be two kinds of node, but an id that both "
            f"have was taken for one node: to keep them apart, first {advice}"
        )


def states_direction(listing: FrameRows) -> bool:
    """Whether a column such as Gephi's Type calls edges directed or undirected."""
    return any(words & {"directed", "undirected"} for _, words in _kinds_of_edge(listing))


def _kinds_of_edge(listing: FrameRows) -> Iterator[tuple[Hashable, set[str]]]:
    for name, cells in listing.columns.items():
        if vocabulary.plain(str(name)) in vocabulary.DIRECTION_COLUMNS:
            yield name, {str(cell).strip().lower() for cell in cells}


def _doubts_about_columns(listing: FrameRows, directed: bool, is_pandas: bool) -> Iterator[str]:
    for name, values in listing.numbers.items():
        is_tie = vocabulary.may_be_tie(str(name)) and (values == 0).any()
        if is_tie and all_pairs(len(listing.labels), listing.tails, listing.heads):
            advice = f"pass frame[frame[{show(name)}] != 0]" if is_pandas else "drop those rows"
            yield (
                f"the frame lists all pairs, and each became an edge: if a {show(name)} of 0 means "
                f"no tie, {advice}"
            )
    for name, words in _kinds_of_edge(listing):
        if not directed and "directed" in words:
            yield (
                f"column {show(name)} says that edges are directed, and the network is not: give "
                "directed=True, or drop the column"
            )
