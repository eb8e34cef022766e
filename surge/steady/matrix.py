"""The linear system of the gradient method: a weighted graph Laplacian over the nodes of unknown head."""

from __future__ import annotations

from typing import Any

import numpy as np

from surge.arrays import Flags, Floats, Ints

_LARGEST_DENSE = 120  # unknowns; up to here a dense solve costs less than importing the sparse one


class HeadMatrix:
    """A matrix whose pattern is fixed by the links, so that it is laid out and ordered only once.

    A link from a to b with weights (u, v) adds u to entry (a, a), -u to (b, a), v to (b, b) and -v to
    (a, b). Every column is then diagonally dominant, and elimination needs no pivoting.
    """

    def __init__(self, start: Ints, end: Ints, unknown: Flags) -> None:
        self._nodes = np.flatnonzero(unknown)
        self._size = size = self._nodes.size
        place = np.full(unknown.size, -1)
        place[self._nodes] = diagonal = np.arange(size)
        a, b = place[start], place[end]
        rows, columns = np.concatenate((a, b, b, a, diagonal)), np.concatenate((a, a, b, b, diagonal))
        self._kept = np.flatnonzero((rows >= 0) & (columns >= 0))
        self._rows, self._columns = rows[self._kept], columns[self._kept]
        self._diagonal_nodes = self._nodes
        self._ordered = False

    def solve(self, start_weight: Floats, end_weight: Floats, diagonal: Floats, right: Floats) -> Floats:
        """The solution at every node, zero where the head is known; NaN if the matrix is singular."""
        parts = (start_weight, -start_weight, end_weight, -end_weight, diagonal[self._diagonal_nodes])
        entries, nodes = np.concatenate(parts)[self._kept], self._nodes
        solution = np.zeros(right.shape)
        try:
            if self._size > _LARGEST_DENSE:
                solution[nodes] = self._factorise(entries).solve(right[nodes])
            elif self._size:
                dense = np.bincount(self._rows * self._size + self._columns, entries, self._size**2)
                solution[nodes] = np.linalg.solve(dense.reshape(self._size, self._size), right[nodes])
        except (np.linalg.LinAlgError, RuntimeError):
            solution[nodes] = np.nan
        return solution

    def _lay_out(self) -> None:
        from scipy.sparse import csc_array

        size = self._size
        narrowest = np.min_scalar_type(-(size**2))  # narrow keys sort faster
        keys = (self._columns * size + self._rows).astype(narrowest)
        cells, self._slots = np.unique(keys, return_inverse=True)
        pointers = np.searchsorted(cells, np.arange(size + 1) * size).astype(np.int32)
        indices = (cells % size).astype(np.int32)
        self._sparse: Any = csc_array((np.zeros(cells.size), indices, pointers), shape=(size, size))

    def _factorise(self, entries: Floats) -> Any:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        if self._ordered:
            self._sparse.data = np.bincount(self._slots, entries, self._sparse.data.size)
        else:
            self._sparse = csc_array((entries, (self._rows, self._columns)), shape=(self._size, self._size))
        factors = splu(
            self._sparse,
            permc_spec="NATURAL" if self._ordered else "MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            relax=1,  # pipe networks are too sparse to gain from supernodes and panels
            panel_size=1,
            options={"SymmetricMode": True, "Equil": False},
        )
        if not self._ordered:
            place = factors.perm_c.astype(np.int64)
            self._nodes = self._nodes[np.argsort(place)]
            self._rows, self._columns, self._ordered = place[self._rows], place[self._columns], True
            self._lay_out()
        return factors
