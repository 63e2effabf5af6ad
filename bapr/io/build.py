"""From a file's edge records to a Network: direction, weights and repeats."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bapr._base.checks import first_outside, show
from bapr.errors import parameter
from bapr.io.ids import check_rounding
from bapr.io.reading import Reading, count, setting, settle
from bapr.network import Network, inner
from bapr.network.bothends import Folded, Listing, doubt_about_direction, fold, sign_of_arcs
from bapr.network.labels import Labels
from bapr.network.listings import mirror_agreement
from bapr.network.numbering import pair_keys


@dataclass
class Records:
    """What each format gives: the labels, and the edges as the file lists them."""

    labels: Labels
    tails: np.ndarray
    heads: np.ndarray
    attributes: dict[str, np.ndarray] = field(default_factory=dict)
    directed: bool | np.ndarray | None = None  # as stated: for the file, by record, or not at all
    lines: Sequence[int] | np.ndarray | None = None
    origin: str = "as the file states"  # where `directed` came from
    matrix: bool = False  # the records are the entries of a full matrix

    @property
    def listing(self) -> Listing:
        return Listing(self.labels, self.tails, self.heads, self.attributes)

    def select(self, kept: np.ndarray) -> "Records":
        """Some of the records, by mask or by position."""
        by_record = isinstance(self.directed, np.ndarray)
        return replace(
            self,
            tails=self.tails[kept],
            heads=self.heads[kept],
            attributes={name: values[kept] for name, values in self.attributes.items()},
            directed=np.asarray(self.directed)[kept] if by_record else self.directed,
            lines=None if self.lines is None else np.asarray(self.lines)[kept],
        )

    def with_reverses(self, which: np.ndarray) -> "Records":
        """These records, and those of the mask again the other way. A self-loop stays one."""
        again = np.flatnonzero(which & (self.tails != self.heads))
        both = self.select(np.append(np.arange(len(self.tails)), again))
        both.tails[len(self.tails) :] = self.heads[again]
        both.heads[len(self.tails) :] = self.tails[again]
        return both

    def renumbered(self, labels: Labels, positions: Sequence[int] | np.ndarray) -> "Records":
        """The same edges among other labels. `positions` has the place there of each old one."""
        moved = np.asarray(positions, dtype=np.uint32)
        return replace(self, labels=labels, tails=moved[self.tails], heads=moved[self.heads])

    def line(self, record: int) -> int | None:
        return None if self.lines is None else int(self.lines[record])


def build(reading: Reading, records: Records) -> tuple[Network, str]:
    """The network, and a phrase that says where its direction came from."""
    if not len(records.labels):
        raise reading.error("the file has no nodes")
    check_rounding(reading, records.labels, records.tails, records.heads)
    _name_weight(reading, records)
    is_assumed = records.directed is None and reading.directed is None and not records.matrix
    records, directed, origin = _direct(reading, records)
    if reading.reverse and directed:
        records = replace(records, tails=records.heads, heads=records.tails)
        origin += ", and reversed"
    elif reading.reverse:
        reading.guess(f"{setting('reverse', True)} changes nothing in an undirected network")
    folded = Folded(records.listing) if directed else _fold(reading, records)
    labels, tails, heads, attributes = folded.listing
    texts = {name: text for name, text in reading.texts.items() if name not in attributes}
    network = inner.from_records(labels, tails, heads, directed, attributes, texts)
    if is_assumed and not directed:
        sign = sign_of_arcs(folded, len(inner.arcs(network).indices))
        if sign is not None:
            reading.guess(doubt_about_direction(sign, settle("directed")))
    _note_repeats(reading, folded, network)
    for name, column in attributes.items():
        missing = int(np.isnan(column).sum())
        if missing and not (name == "weight" and _has_twin(records, name)):
            reading.note(f"{show(name)} is missing on {count(missing, 'edge')}")
    return network, origin


def _note_repeats(reading: Reading, folded: Folded, network: Network) -> None:
    mirrored_and_kept = folded.mirrored if folded.differing else 0
    if repeats := len(folded.listing.tails) - mirrored_and_kept - network.n_edges:
        p = parameter("p")
        reading.note(
            f"merged {count(repeats, 'repeated edge')}: one number for {p} counts an edge once, "
            f"however often it is listed. For a chance in each row, give {p} the name of a column "
            "that holds it: the probabilities of an edge's rows then unite, as their weights add"
        )


def _has_twin(records: Records, name: str) -> bool:
    return sum(column is records.attributes[name] for column in records.attributes.values()) > 1


def weight_column(reading: Reading, attributes: dict[str, np.ndarray]) -> str | None:
    """The column that `weight` names, in any letter case; by default, the one called weight."""
    wanted = "weight" if reading.weight is None else reading.weight
    if wanted in attributes:
        return wanted
    name = next((name for name in attributes if name.casefold() == wanted.casefold()), None)
    if name is None and reading.weight is not None:
        known = ", ".join(map(show, attributes)) or "none"
        raise reading.error(
            f"{setting('weight', wanted)} names no numeric column of the edges "
            f"(those they have: {known})"
        )
    return name


def _name_weight(reading: Reading, records: Records) -> None:
    attributes = records.attributes
    if (name := weight_column(reading, attributes)) is None:
        return
    values = attributes[name]
    if reading.weight is not None:
        if (bad := first_outside(values)) is not None:
            ends = (records.labels[int(end[bad])] for end in (records.tails, records.heads))
            found = "missing" if np.isnan(values[bad]) else values[bad]
            raise reading.error(
                f"{show(name)} of edge ({', '.join(map(show, ends))}) is {found}: a weight must "
                "be a finite number, and not negative",
                records.line(bad),
            )
        if attributes.get("weight", values) is not values:
            reading.note(f"{show(name)} takes the place of the file's own 'weight'")
        attributes[reading.weight] = values
    attributes["weight"] = values


def _direct(reading: Reading, records: Records) -> tuple[Records, bool, str]:
    stated = records.directed
    origin = records.origin
    if isinstance(stated, np.ndarray):
        if stated.any() and not stated.all() and reading.directed is not False:
            undirected = count(int((~stated).sum()), "undirected edge")
            reading.note(f"made two arcs of each of {undirected}, since others are directed")
            records = records.with_reverses(~stated)
        stated = bool(stated.any())
    if stated is None and records.matrix:
        stated = not is_mirrored(records)
        origin = f"since the matrix is {'not ' if stated else ''}symmetric"
    if reading.directed is not None:
        if reading.directed and stated is False and not records.matrix:
            reading.change("the file says undirected: each edge became one arc, as it is listed")
        return records, reading.directed, "as asked"
    if stated is None and reading.reverse:
        return records, True, "as asked"
    if stated is None:
        return records, False, "by default, since the file does not say"
    return records, stated, origin


def is_mirrored(records: Records) -> bool:
    """Whether every edge is listed from both ends, with the same values."""
    same = mirror_agreement(records.tails, records.heads, records.attributes.values())
    return same is not None and all(same)


def _fold(reading: Reading, records: Records) -> Folded:
    folded = fold(records.listing)
    if records.matrix:
        is_symmetric = folded.mirrored and not folded.differing
        return folded if is_symmetric else Folded(_larger_entries(reading, records).listing)
    if folded.mirrored:
        text = "the file lists each edge from both ends, and it counts once"
        if folded.differing:
            text += f", but with the values of both rows in {show(list(folded.differing))}"
        reading.note(text)
    return folded


def _larger_entries(reading: Reading, records: Records) -> Records:
    """Entries (i, j) and (j, i) as one edge, by the rule of Network.from_matrix."""
    tails = records.tails
    heads = records.heads
    pairs, pair = np.unique(pair_keys(tails, heads), return_inverse=True)
    slots = 2 * pair + (tails > heads)
    absent = np.bincount(slots, minlength=2 * len(pairs)) == 0
    if len(pairs) < np.count_nonzero(~absent):
        reading.note("entries (i, j) and (j, i) became one edge, with the larger value")
    attributes = {}
    for name, column in records.attributes.items():
        sums = np.where(absent, np.nan, np.bincount(slots, column, 2 * len(pairs)))
        attributes[name] = np.fmax(sums[0::2], sums[1::2])
    return Records(records.labels, pairs >> 32, pairs & 0xFFFFFFFF, attributes)


def from_entries(
    reading: Reading, labels: Labels, rows: np.ndarray, columns: np.ndarray, values: np.ndarray
) -> Records:
    """Entries of a matrix as records. Neither 0 nor a missing value is an edge."""
    missing = np.isnan(values)
    if gaps := np.count_nonzero(missing & (rows != columns)):
        reading.guess(f"took {count(int(gaps), 'missing value')} off the diagonal for no edge")
    entries = Records(labels, rows, columns, {"weight": values}, matrix=True)
    return entries.select((values != 0) & ~missing)
