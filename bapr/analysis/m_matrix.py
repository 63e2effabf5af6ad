"""Whether a matrix with no positive entry off its diagonal is a nonsingular M-matrix.

Each answer rests on a proof, and none on an iteration's having settled. The conditions are those of
Berman and Plemmons, "Nonnegative Matrices in the Mathematical Sciences", chapter 6:

- It is one just if elimination, without exchange of rows, meets only positive pivots.
- Where K y is positive, K is one just if y is positive. So a rough solution of K y = 1 decides.
- A symmetric one is positive definite, so a vector with d K d <= 0 refutes it.

No single call into compiled code is long, so that Ctrl-C is answered.
"""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

# Work is counted in entries of a matrix that are multiplied. No clock is read.
_WORK_OF_A_ROW = 8  # in one step of an iteration
_WORK_OF_A_STEP = 20_000  # in Python
_WORK_OF_A_START = 40  # steps, to build a matrix and a first guess
_QUICK_FACTORS = 2e8  # operations of one elimination, up to which nothing else is tried
_SLOW_FACTORS = 2e9  # and up to which it takes over where an iteration fails
_MOST_TO_FACTOR = 2_000_000  # entries
_MOST_STEPS = 20_000  # of conjugate gradients, for one matrix
_MOST_UNSYMMETRIC_STEPS = 1500  # fewer, since nothing ends them early on a matrix that is far off
_RESIDUAL = 0.01  # at which an iteration stops
_PROVING_RESIDUAL = 0.5  # any below 1 leaves K y positive
_LARGEST = 1e120  # of a factor's entries, past which a weight that underflowed could matter
_STEPS_BETWEEN_CHECKS = 4
_REMEMBERED = 4  # solutions, from which the next is guessed


class Verdict(NamedTuple):
    is_m_matrix: bool
    norm: float = math.inf  # of the inverse, roughly: its largest row sum. Only for an M-matrix.


class MMatrixTest:
    """For a series of similar matrices with the same pattern, within a bound on all the work."""

    def __init__(self, pattern: Any, is_symmetric: bool, work: float) -> None:
        self.work_left = work
        self._is_symmetric = is_symmetric
        self._step_work = pattern.nnz + _WORK_OF_A_ROW * pattern.shape[0] + _WORK_OF_A_STEP
        self._order, self._operations = _elimination_order(pattern)
        self.factors = self._operations <= _QUICK_FACTORS
        self._solutions: deque[np.ndarray] = deque(maxlen=_REMEMBERED)

    def __call__(self, matrix: Any) -> Verdict | None:
        """None where nothing was proved."""
        if not self.factors:
            with np.errstate(all="ignore"):  # an iteration that diverges proves nothing
                verdict = self._iterate(matrix)
            if verdict is not None or self._operations > _SLOW_FACTORS:
                return verdict
            self.factors = True
        if self._operations > _QUICK_FACTORS:
            self.work_left -= self._operations
        return _eliminate(matrix[self._order][:, self._order])

    def _iterate(self, matrix: Any) -> Verdict | None:
        self.work_left -= _WORK_OF_A_START * self._step_work
        solve = self._conjugate_gradients if self._is_symmetric else self._bicgstab
        solution = solve(matrix, self._guess(matrix))
        if solution is None:
            return Verdict(False)
        if not np.abs(matrix @ solution - 1).max() <= _PROVING_RESIDUAL:
            return None
        self._solutions.append(solution)
        return Verdict(bool(solution.min() > 0), float(solution.max()))

    def _guess(self, matrix: Any) -> np.ndarray:
        """Galerkin's, within the span of the last solutions."""
        basis: list[np.ndarray] = []
        for solution in reversed(self._solutions):
            rest = solution.copy()
            for unit in basis * 2:  # once leaves too much of vectors that are nearly parallel
                rest -= _dot(unit, rest) * unit
            if length := math.sqrt(_dot(rest, rest)):
                basis.append(rest / length)
        if not basis:
            return np.zeros(matrix.shape[0])
        units = np.array(basis)
        projected = np.einsum("in,nj->ij", units, matrix @ units.T)
        shares = np.linalg.lstsq(projected, units.sum(axis=1))[0]
        return np.einsum("i,in->n", shares, units)

    def _steps(self, most: int) -> int:
        return int(min(most, max(self.work_left, 0) / self._step_work))

    def _conjugate_gradients(self, matrix: Any, solution: np.ndarray) -> np.ndarray | None:
        """With Jacobi's preconditioner. None where the matrix is not positive definite."""
        diagonal = matrix.diagonal()
        if diagonal.min() <= 0:
            return None
        residual = 1 - matrix @ solution
        direction = residual / diagonal
        size = _dot(residual, direction)
        for step in range(self._steps(_MOST_STEPS)):
            if not size or (step % _STEPS_BETWEEN_CHECKS == 0 and _is_small(residual)):
                break
            self.work_left -= self._step_work
            image = matrix @ direction
            curvature = _dot(direction, image)
            if curvature <= 0:
                return None
            solution += size / curvature * direction
            residual -= size / curvature * image
            scaled = residual / diagonal
            earlier_size = size
            size = _dot(residual, scaled)
            direction *= size / earlier_size
            direction += scaled
        return solution

    def _bicgstab(self, matrix: Any, solution: np.ndarray) -> np.ndarray:
        """Van der Vorst's stabilised biconjugate gradients."""
        residual = 1 - matrix @ solution
        shadow = np.random.default_rng(0).random(len(residual))  # a regular one can break it down
        direction = residual.copy()
        size = _dot(shadow, residual)
        for _ in range(self._steps(_MOST_UNSYMMETRIC_STEPS) // 2):
            if _is_small(residual) or not np.isfinite(size):
                break
            self.work_left -= 2 * self._step_work
            image = matrix @ direction
            alpha = size / _dot(shadow, image)
            solution += alpha * direction
            residual -= alpha * image
            if _is_small(residual):
                break
            correction = matrix @ residual
            omega = _dot(correction, residual) / _dot(correction, correction)
            solution += omega * residual
            residual -= omega * correction
            earlier_size = size
            size = _dot(shadow, residual)
            beta = size / earlier_size * alpha / omega
            direction = residual + beta * (direction - omega * image)
        return solution


def _dot(first: np.ndarray, second: np.ndarray) -> np.float64:
    """Not by BLAS, whose threads cost more than they save on a busy machine."""
    return np.float64(np.einsum("i,i", first, second))


def _is_small(residual: np.ndarray) -> bool:
    return bool(np.abs(residual).max() <= _RESIDUAL)


def _eliminate(matrix: Any) -> Verdict | None:
    from scipy.sparse.linalg import splu

    try:
        factors = splu(
            matrix.tocsc(), "NATURAL", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )
    except RuntimeError:  # it is singular, or else the factors overflowed
        return None
    # Rows are exchanged only at a pivot of 0, and the entry that takes its place is negative.
    is_positive = factors.U.diagonal() > 0
    if is_positive.all():
        norm = float(factors.solve(np.ones(matrix.shape[0])).max())
        return Verdict(True, norm) if norm < _LARGEST**2 else None
    used = slice(int(is_positive.argmin()) + 1)  # what led to the first other pivot
    entries = np.append(factors.L[used, used].data, factors.U[used, used].data)
    return Verdict(False) if (np.abs(entries) < _LARGEST).all() else None


def _elimination_order(pattern: Any) -> tuple[np.ndarray, float]:
    """Breadth first and reversed, as Cuthill and McKee's. And a bound on the operations.

    The factors stay within the envelope: in each row, from the first entry to the diagonal.
    """
    from scipy.sparse import csgraph, eye_array

    n = pattern.shape[0]
    if pattern.nnz > _MOST_TO_FACTOR:
        return np.arange(n), math.inf
    links = (abs(pattern) + abs(pattern.T) + eye_array(n)).tocsr()
    labels = csgraph.connected_components(links, directed=False)[1]
    roots = np.unique(labels, return_index=True)[1]
    levels = csgraph.dijkstra(links, indices=roots, unweighted=True, min_only=True)
    order = np.lexsort((levels, labels))[::-1]
    place = order.argsort()
    first = np.minimum.reduceat(place[links.indices], links.indptr[:-1])
    heights = np.bincount(first, minlength=n).cumsum() - np.arange(n)  # of the envelope's columns
    return order, float(np.square(heights, dtype=np.float64).sum())
