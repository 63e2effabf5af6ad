"""From data frames to the attributes of a Network."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from bapr._base.checks import show
from bapr.errors import BaprError, warn
from bapr.network import conversions, foreign, tables
from bapr.network.bothends import Listing
from bapr.network.framerows import FrameRows, doubts_about_frame, states_direction
from bapr.network.labels import Labels, check_exact, check_labels
from bapr.network.numbering import as_labels, number_pairs, positions_of
from bapr.network.vocabulary import plain

_ALIGNED = "Network.from_pandas_adjacency(frame)"
_MARGINS = ("All", "Total")


def of_edge_frame(
    frame: Any,
    ends: tuple[Hashable, Hashable],
    directed: bool | None,
    nodes: Iterable[Hashable] | None,
) -> dict[str, Any]:
    is_pandas = foreign.is_pandas(frame)
    names: list[Any] = list(frame.columns) if is_pandas else tables.names_of(frame)
    if len(set(names)) < len(names):
        twice = next(name for at, name in enumerate(names) if name in names[:at])
        raise BaprError(f"the frame has two columns called {show(twice)}: rename one")
    for end in ends:
        if end not in names:
            raise BaprError(
                f"the frame has no column {show(end)}: give source and target from {show(names)}"
            )
    if ends[0] == ends[1]:
        raise BaprError(f"source and target are both {show(ends[0])}: an edge needs two columns")
    sources, targets = (_ids(frame, end) for end in ends)
    pairs: Iterable[Any]
    spellings: dict[Hashable, Hashable] = {}
    if sources.dtype == targets.dtype != object:
        pairs = np.column_stack((sources, targets))
    else:  # numpy would join int64 and uint64 as floats
        nodes = as_labels(nodes) if isinstance(nodes, Iterable) else nodes
        both = [sources.tolist(), targets.tolist()]
        spellings = _respellings(both[0] + both[1], nodes if isinstance(nodes, Sequence) else ())
        pairs = zip(*(_respelled(each, spellings) for each in both), strict=True)
    labels, tails, heads = number_pairs(pairs, nodes)
    _check_spellings(labels)
    columns = {name: _cells(frame, name) for name in names if name not in ends}
    rows = FrameRows(labels, tails, heads, columns)
    for doubt in doubts_about_frame(rows, ends, bool(directed), is_pandas):
        warn(doubt)
    if directed is None and states_direction(rows):
        directed = False  # a column that says otherwise has had its own warning
    attributes, texts = conversions.numbers_and_texts(columns)
    made = conversions.of_listing(Listing(labels, tails, heads, attributes), directed)
    return made | {"_texts": texts, "_spellings": spellings}


def _tidy(name: str) -> str:
    """As in a file: without the spaces around it, and with accents joined to their letters."""
    return unicodedata.normalize("NFC", name.strip()) or name


def _respellings(names: list[Any], kept: Sequence[Hashable] = ()) -> dict[Hashable, Hashable]:
    """The label of each name that is not tidy. One that `nodes` spells so is kept as it is."""
    texts = {name for name in names if isinstance(name, str)}
    texts -= {name for name in kept if isinstance(name, str)}
    return {name: tidy for name in texts if (tidy := _tidy(name)) != name}


def _respelled(names: list[Any], spellings: dict[Hashable, Hashable]) -> list[Any]:
    if not spellings:
        return names
    return [spellings.get(name, name) if isinstance(name, str) else name for name in names]


def _ids(frame: Any, name: Any) -> np.ndarray:
    """A column of ends, as integers where it holds only whole numbers."""
    ids = _pandas_ids(frame[name]) if foreign.is_pandas(frame) else tables.ids(frame, name)
    if ids.dtype.kind == "f":
        check_exact(ids)
        if (ids == ids.round()).all():
            return ids.astype(np.int64)
    return ids if ids.dtype.kind in "iu" else ids.astype(object, copy=False)


def _pandas_ids(column: Any) -> np.ndarray:
    if column.dtype.kind == "O" and (empty := column.isin([""]).to_numpy()).any():
        raise BaprError(
            f"column {show(column.name)} is empty in row {show(column.index[empty.argmax()])}, and "
            f"an edge needs both ends: drop such rows with frame[frame[{show(column.name)}] != '']"
        )
    if (missing := column.isna().to_numpy()).any():
        raise BaprError(
            f"column {show(column.name)} has a missing value in row "
            f"{show(column.index[missing.argmax()])}, and an edge needs both ends: drop such rows "
            f"with frame.dropna(subset=[{show(column.name)}])"
        )
    ids = column.to_numpy()
    return ids if ids.dtype.kind in "iuf" else column.to_numpy(dtype=object)


def _check_spellings(labels: Labels) -> None:
    if not isinstance(labels, np.ndarray):
        texts = {label for label in labels if isinstance(label, str)}
        twin = next((x for x in labels if not isinstance(x, str) and str(x) in texts), None)
        if twin is not None:
            warn(
                f"kept {show(twin)} and {show(str(twin))} as two nodes; if they are one, give both "
                "columns one type, as with astype(str)"
            )
        if twins := sorted(text for text in texts if _tidy(text) != text and _tidy(text) in texts):
            warn(
                f"kept {twins[0]!a} and {_tidy(twins[0])!a} as two nodes, since nodes has both; if "
                "they are one, leave out the first"
            )


def _cells(frame: Any, name: Any) -> np.ndarray | list[Any]:
    if not foreign.is_pandas(frame):
        cells = tables.cells(frame, name)
        return cells.astype(np.float64) if isinstance(cells, np.ndarray) else cells
    column = frame[name]
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    return column.tolist()


def of_adjacency_frame(frame: Any, directed: bool | None) -> dict[str, Any]:
    from scipy import sparse

    is_pandas = foreign.is_pandas(frame)
    if is_pandas:
        rows, columns, entries = frame.index.tolist(), frame.columns.tolist(), frame
    else:
        rows, columns, entries = tables.as_matrix(frame)
    spellings = _respellings(rows + columns)
    rows, columns = _axes(_respelled(rows, spellings), _respelled(columns, spellings))
    if is_pandas:
        _check_rows_are_labelled(frame, rows, columns)
    elif rows and set(rows).isdisjoint(columns):
        raise BaprError(
            f"the first column, {show(rows)}, names none of the other columns, {show(columns)}, "
            "and the table is no square of numbers; for a table with an edge in each row, use "
            "Network.from_pandas_edgelist(frame, source, target)"
        )
    _check_alignment(rows, columns)
    labels = list(positions_of(rows, "the frame's index") | positions_of(columns, "its header"))
    if len(labels) > len(rows) and all(isinstance(label, int) for label in labels):
        labels = sorted(labels)  # type: ignore[type-var]
    values = _entries(entries, is_pandas).reshape(len(rows), len(columns))
    _check_margins(rows, values)
    positions = positions_of(labels)
    at_row, at_column = values.nonzero()
    tails = np.array([positions[label] for label in rows], dtype=np.int64)[at_row]
    heads = np.array([positions[label] for label in columns], dtype=np.int64)[at_column]
    shape = len(labels), len(labels)
    matrix = sparse.csr_array((values[at_row, at_column], (tails, heads)), shape=shape)
    texts = {name: label for name, label in spellings.items() if label in positions}
    return conversions.of_matrix(matrix, directed, labels) | {"_spellings": texts}


def _check_rows_are_labelled(frame: Any, rows: list[Any], columns: list[Any]) -> None:
    is_numbered = len(rows) > 1 and rows == list(range(len(rows)))
    is_default = frame.index.name is None and frame.columns.dtype.kind not in "iu"
    are_names = set(map(type, columns)) == {str}
    if is_numbered and (are_names or (is_default and set(rows) != set(columns))):
        raise BaprError(
            f"the rows are only numbered, and the columns are {show(columns)}: label the rows, as "
            "with index_col=0 or frame.set_axis(frame.columns); for a frame with an edge in each "
            "row, use Network.from_pandas_edgelist(frame, source, target)"
        )


def _check_alignment(rows: list[Any], columns: list[Any]) -> None:
    """A square whose columns are its rows in another spelling would get each node twice."""
    if len(rows) != len(columns) or set(rows) == set(columns):
        return
    advice = "give the columns the rows' labels with frame.set_axis(frame.index, axis=1)"
    if list(map(_stem, rows)) == list(map(_stem, columns)):
        row, column = next(pair for pair in zip(rows, columns, strict=True) if pair[0] != pair[1])
        raise BaprError(
            f"row {show(row)} and column {show(column)} seem to be one node in two spellings: "
            f"{advice}"
        )
    if len(rows) > 1 and set(rows).isdisjoint(columns):
        warn(
            "took the rows and the columns for different nodes, since no label is in both; if "
            f"they are the same nodes, {advice}"
        )


def _stem(label: Any) -> str:
    """Without what R adds to a column's name, and what reading a number takes from a row's."""
    return re.sub(r"^[vx]?0*(?=\d)", "", plain(str(label)))


def _axes(rows: list[Any], columns: list[Any]) -> tuple[list[Any], list[Any]]:
    """The labels of the rows and the columns. A header read from a file has text for numbers."""
    check_labels(rows + columns)
    for numbers, texts in (rows, columns), (columns, rows):
        if set(map(type, numbers)) == {int} and set(map(type, texts)) == {str}:
            whole = all(text.removeprefix("-").isdecimal() for text in texts)
            if whole and list(map(str, map(int, texts))) == texts:
                texts[:] = map(int, texts)
    return rows, columns


def _entries(entries: Any, is_pandas: bool) -> np.ndarray:
    """From a pandas frame, or from a list of columns."""
    try:
        if is_pandas:
            values = entries.astype(np.float64).to_numpy()
        else:
            values = np.array(entries, dtype=np.float64).T
    except (TypeError, ValueError) as error:
        raise BaprError(
            f"an adjacency frame must hold only numbers ({error}); for a frame with an edge in "
            "each row, use Network.from_pandas_edgelist(frame, source, target)"
        ) from None
    if (missing := np.isnan(values)).any():
        advice = "frame.fillna(0)" if is_pandas else "fill_null(0) on its columns"
        warn(
            f"took the frame's missing values ({missing.sum():,}) for no edge; confirm that with "
            f"{advice}"
        )
    return np.where(missing, 0.0, values)


def _check_margins(rows: list[Any], values: np.ndarray) -> None:
    if values.size and rows[-1] in _MARGINS and np.allclose(values[:-1].sum(0), values[-1]):
        warn(f"took {show(rows[-1])} for a node, though its row holds totals: drop the margins")


def check_read_by_position(frame: Any, nodes: Sequence[Hashable] | None) -> None:
    """`from_matrix` takes a frame's values and leaves its labels, which must not mislead."""
    is_pandas = foreign.is_pandas(frame)
    if is_pandas:
        rows, columns = _axes(frame.index.tolist(), frame.columns.tolist())
    else:
        rows = columns = tables.header(frame)
    if rows != columns:
        raise BaprError(
            f"the frame's rows, {show(rows)}, differ from its columns, {show(columns)}, and "
            f"from_matrix reads by position: to align them by label, use {_ALIGNED}"
        )
    if rows != list(range(len(rows))) and (nodes is None or list(nodes) != rows):
        array = "frame.to_numpy()" if is_pandas else "numpy.asarray(frame)"
        used = f"0 to {len(rows) - 1}" if nodes is None else show(list(nodes))
        warn(
            f"the nodes are {used}, not the frame's labels {show(rows)}: to keep those, use "
            f"{_ALIGNED}, and to drop them, pass {array}"
        )
