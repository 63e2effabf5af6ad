"""What follows from a rule alone, built on first use and kept for later calls.

Nothing may ask whether a thing is built already. A choice that did would make a seed's numbers
depend on the calls before it.
"""

import functools
from collections.abc import Callable, Hashable
from typing import Any, Concatenate, ParamSpec, TypeVar

from bapr.kernels.rule import Rule

P = ParamSpec("P")
R = TypeVar("R")

_MOST_VARIANTS = 64  # of one function, by its further arguments
MOST_SPARE_BYTES = 3 * 2**26  # in the workspaces of one kind, which leaves room for small kinds
_MOST_BYTES_IN_ALL = 2**28
_UNBUILT: Any = object()


class Store:
    """Threads may share it. It has no lock, so two of them may build one thing, to the same bits.

    A model's store `is_lasting`. That of a rule which was made for one call is not.
    """

    def __init__(self, rule: Rule, *, is_lasting: bool = False) -> None:
        self.rule = rule
        self.is_lasting = is_lasting
        self.built: dict[Callable[..., Any], dict[Hashable, Any]] = {}
        self.last_counting: Any = None  # the last call's audience and values, and what they came to
        self._spare: dict[Hashable, list[Any]] = {}
        self._bytes: dict[Hashable, int] = {}  # of one workspace of each kind

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "built": {}, "last_counting": None, "_spare": {}, "_bytes": {}}

    def take(self, kind: Hashable) -> Any:
        """A workspace that an earlier piece has left clear, or None. The caller has it alone."""
        try:
            return self._spare[kind].pop()
        except (KeyError, IndexError):
            return None

    def leave(self, kind: Hashable, workspace: Any, size: int) -> bool:
        """Offer a clear workspace of so many bytes. Other kinds make room for it, if it is kept."""
        self._bytes[kind] = size
        spare = self._spare.setdefault(kind, [])
        if (len(spare) + 1) * size > MOST_SPARE_BYTES:
            return False
        spare.append(workspace)
        held = {other: len(each) * self._bytes[other] for other, each in self._spare.copy().items()}
        excess = sum(held.values()) - _MOST_BYTES_IN_ALL
        if excess > 0:
            for other in sorted(held.keys() - {kind}, key=held.__getitem__, reverse=True):
                while excess > 0 and self.take(other) is not None:
                    excess -= self._bytes[other]
        return True


def kept(build: Callable[Concatenate[Store, P], R]) -> Callable[Concatenate[Store, P], R]:
    """Mark a function of a store and of positional values. Nobody may change what it gives."""

    @functools.wraps(build)
    def get(store: Store, /, *values: Any) -> R:
        variants = store.built.get(build) or store.built.setdefault(build, {})
        if (found := variants.get(values, _UNBUILT)) is _UNBUILT:
            if len(variants) >= _MOST_VARIANTS:
                variants.clear()
            found = variants.setdefault(values, build(store, *values))  # type: ignore[call-arg]
        return found

    return get  # type: ignore[return-value]
