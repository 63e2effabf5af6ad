"""What each node adds to a reach."""

from typing import Any

import numpy as np

from bapr._base.frozen import NO_INTS, freeze
from bapr._base.lazy import lazy


class Values:
    """Whole numbers of some unit, so that sums are exact. An audience is values of 0 and 1.

    It is false where each node adds 1. Whatever takes a pass over all nodes is worked out once.
    """

    def __init__(self, by_node: np.ndarray = NO_INTS) -> None:
        self.by_node = freeze(by_node)  # as the kernels take them: empty where each adds 1
        self._masked: tuple[np.ndarray, int] = NO_INTS, 0

    def __bool__(self) -> bool:
        return len(self.by_node) > 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Values, (self.by_node,)

    @lazy
    def total(self) -> int:
        """Where there are values."""
        return int(self.by_node.sum())

    @lazy
    def largest(self) -> int:
        return int(self.by_node.max(initial=1))

    @lazy
    def least_positive(self) -> int:
        return int(self.by_node.min(initial=self.largest, where=self.by_node > 0))

    @lazy
    def zeros(self) -> int:
        return len(self.by_node) - int(np.count_nonzero(self.by_node))

    def at(self, nodes: np.ndarray) -> np.ndarray:
        return self.by_node[nodes] if self else np.ones(len(nodes), np.int64)

    def sum_at(self, nodes: np.ndarray) -> int:
        return int(self.by_node[nodes].sum()) if self else len(nodes)

    def sum_where(self, mask: np.ndarray) -> int:
        """For one that never changes, where there are values."""
        if (last := self._masked)[0] is not mask:
            last = self._masked = mask, int(self.by_node @ mask)
        return last[1]

    @lazy
    def _largest_sums(self) -> np.ndarray:
        return np.append(0, np.sort(self.by_node)[::-1].cumsum())

    def largest_sum(self, count: Any) -> Any:
        """Of so many nodes. A rare cascade may well go through the very ones that count most."""
        if not self:
            return count
        return self._largest_sums.take(np.ceil(count).astype(np.int64), mode="clip")

    def restricted(self, nodes: np.ndarray) -> "Values":
        """For a rule on only these nodes."""
        return Values(self.by_node[nodes]) if self else self


ALL_ALIKE = Values()
