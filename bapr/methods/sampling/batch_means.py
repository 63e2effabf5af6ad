"""The errors of sums and differences whose parts share their samples, by batch means."""

import numpy as np

from bapr.kernels.sampling.tally import Batch
from bapr.kernels.simd.vectors import LANES

_BATCHES = 8, 40  # the fewest, where memory is short, and the usual
_SHARE_OF_MEMORY = 0.25


class BatchMeans:
    """For each batch of the samples, the sums of some quantities."""

    def __init__(self, quantities: int, samples: int, key: np.uint64, memory_limit: int) -> None:
        fitting = int(_SHARE_OF_MEMORY * memory_limit / (8 * quantities))
        count = min(samples, max(_BATCHES[0], min(fitting, _BATCHES[1])))
        blocks = -(-samples // LANES)
        if blocks >= count:  # the very samples that would be drawn without batches
            firsts = np.arange(count) * blocks // count
            self._sizes = np.diff(firsts * LANES, append=samples)
        else:
            firsts = np.arange(count)
            self._sizes = np.diff(firsts * samples // count, append=samples)
        self.batches = [
            Batch(key, *each) for each in zip(firsts.tolist(), self._sizes.tolist(), strict=True)
        ]
        self._ends = self._sizes.cumsum()
        self.samples = 0  # so far
        self._sums = np.zeros((count, quantities))
        self.bytes = self._sums.nbytes

    def add(self, sums: np.ndarray, samples: int) -> None:
        """The pieces come in order, and none straddles two batches."""
        self._sums[self._ends.searchsorted(self.samples, "right")] += sums
        self.samples += samples

    @property
    def means(self) -> np.ndarray:
        return self._sums.sum(axis=0) / self.samples

    def errors(self, first: np.ndarray, less: np.ndarray | None = None) -> np.ndarray:
        """The standard error that the samples show in these quantities, or in their differences."""
        count = len(self._sums)
        if count < 2:
            return np.full(len(first), np.nan)

        def picked(values: np.ndarray) -> np.ndarray:
            return values[first] if less is None else values[first] - values[less]

        overall = picked(self.means)
        squares = np.zeros(len(first))
        for sums, samples in zip(self._sums, self._sizes, strict=True):
            squares += samples * (picked(sums) / samples - overall) ** 2
        return np.sqrt(squares / (count - 1) / self.samples)
