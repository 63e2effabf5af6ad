"""From a node's name as it is typed, in a flag or a file, to the network's own label."""

import difflib
from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property

from bapr._base.checks import show
from bapr.errors import BaprError
from bapr.network import Network

_MOST_TO_SEARCH = 50_000  # labels, for one like a mistyped one


class NodeNames:
    def __init__(self, network: Network) -> None:
        self.network = network

    def has(self, text: str) -> bool:
        return bool(self._find(text))

    def node(self, where: str, text: str) -> Hashable:
        """`where` begins the message about a name that is no node's."""
        if found := self._find(text) or self._find(text.strip()):
            return found[0]
        raise BaprError(f"{where}: {self.unknown(text)}")

    def unknown(self, text: str) -> str:
        labels = self.network.nodes
        hint = f", whose nodes are {show(labels)}"
        if len(labels) <= _MOST_TO_SEARCH and not text.isdigit():
            folded = {str(label).casefold(): label for label in labels}
            if close := difflib.get_close_matches(text.casefold(), folded, 3, 0.7):
                hint = f"; did you mean {' or '.join(show(folded[each]) for each in close)}?"
        return f"node {text if text.isdigit() else show(text)} is not in the network{hint}"

    def _find(self, text: str) -> list[Hashable]:
        """The label that reads as this text, whether it is text or a number, if there is one."""
        if text in self.network:
            return [text]
        with suppress(ValueError):
            if str(number := int(text)) == text and number in self.network:
                return [number]
        return [self._others[text]] if text in self._others else []

    @cached_property
    def _others(self) -> dict[str, Hashable]:
        return {str(label): label for label in self.network.nodes if type(label) not in (int, str)}
