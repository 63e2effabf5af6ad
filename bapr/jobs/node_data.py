"""A job's table of nodes. Its columns and groups are written out before the job goes to work."""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

from bapr._base.checks import show
from bapr.errors import BaprError, warn
from bapr.io.node_names import NodeNames
from bapr.io.node_table import NodeTable, NodeTableOptions
from bapr.jobs.networks import FLAG, TEXT, file_digest, pick
from bapr.network import Network

TABLE = "node_table"
_NAME_OR_NUMBER = (str, int), "a name or a number"
KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    TABLE: TEXT,
    "node_column": _NAME_OR_NUMBER,
    "node_sheet": _NAME_OR_NUMBER,
    "node_encoding": TEXT,
    "node_decimal": TEXT,
    "skip_unknown": FLAG,
}
"""The keys that say which table to read and how, each with its JSON types and their name."""

_COLUMNS = ("values", "costs", "source_weights", "recovery")
_GROUPS = ("sources", "blocked", "recovered", "audience", "candidates", "personalization")


class NodeTables:
    """It keeps the last one, which the next job often wants again."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._last: tuple[Any, NodeTable, str] | None = None

    def written_out(
        self, network: Network, fields: dict[str, Any]
    ) -> tuple[dict[str, Any], str | None]:
        """The job's keys without any that need the table, and the table's digest."""
        columns = {key: text for key, text in pick(fields, _COLUMNS).items() if type(text) is str}
        if fields.get("choose") == "cuts":  # whose costs are an attribute of the edges
            columns.pop("costs", None)
        if TABLE not in fields:
            if needy := {**pick(fields, KINDS), **columns}:
                key, value = next(iter(needy.items()))
                raise BaprError(f"{key} is {show(value)}, which needs {TABLE}")
            return fields, None
        table, digest = self._read(network, fields)
        given = {key: value for key, value in fields.items() if key not in KINDS}
        fields = dict(given)
        for key, title in columns.items():
            fields[key] = table.numbers(key, title, allow_blank=key == "costs")
        for key, named in pick(fields, _GROUPS).items():
            items = named if type(named) is list else [named]
            if any(_is_group(table, network, item) for item in items):
                fields[key] = [node for item in items for node in _nodes(table, network, key, item)]
        if fields == given:
            warn(f"no key names a column of {TABLE}, so it plays no part")
        for note in table.take_notes():
            if note.warns:
                warn(note.template)
        return fields, digest

    def _read(self, network: Network, fields: dict[str, Any]) -> tuple[NodeTable, str]:
        key = id(network), pick(fields, KINDS)
        if self._last is None or self._last[0] != key:  # the table keeps its network alive
            path = (self._folder / fields[TABLE]).absolute()
            digest = file_digest(path)
            options = NodeTableOptions(**pick(fields, NodeTableOptions._fields))
            self._last = key, NodeTable(path, NodeNames(network), options), digest
        return self._last[1:]


def _is_group(table: NodeTable, network: Network, item: Any) -> bool:
    is_assignment = type(item) is str and "=" in item and item not in network
    return is_assignment and table.has_column(item.partition("=")[0])


def _nodes(table: NodeTable, network: Network, key: str, item: Any) -> list[Hashable]:
    if not _is_group(table, network, item):
        return [item]
    title, _, group = item.partition("=")
    return table.members(key, title, group)
