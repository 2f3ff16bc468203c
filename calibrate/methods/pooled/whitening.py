"""Columns made uncorrelated in turn, so that each holds only what the earlier ones lack."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints

_LEAST_NEW = 1e-9  # the share of a column's variance below which it only repeats earlier ones
_CHUNK = 1024  # rows at a time, whose copies in double precision then stay in the cache


@dataclass(frozen=True)
class Whitening:
    """Call it on rows for the `kept` columns, with mean zero and unit covariance."""

    centre: Floats
    matrix: Floats
    kept: Ints

    @staticmethod
    def of(rows: Floats) -> "Whitening":
        """By Gram-Schmidt orthogonalisation under the covariance of the `rows`."""
        centre = rows.mean(axis=0, dtype=float)
        centred, varies = rows - centre, np.ptp(rows, axis=0) > 0
        covariance = centred.T @ centred / len(rows)
        matrix, kept = np.empty((len(centre), 0)), []
        for j, axis in enumerate(np.eye(len(centre))):
            new = axis - matrix @ (matrix.T @ covariance[j])
            variance = new @ covariance @ new
            if varies[j] and variance > _LEAST_NEW * covariance[j, j]:
                matrix = np.column_stack([matrix, new / np.sqrt(variance)])
                kept.append(j)
        return Whitening(centre, matrix, np.array(kept, dtype=int))

    def __call__(self, rows: Floats) -> Floats:
        whitened = np.empty((len(rows), len(self.kept)), rows.dtype)
        for start in range(0, len(rows), _CHUNK):
            whitened[start : start + _CHUNK] = (
                rows[start : start + _CHUNK] - self.centre
            ) @ self.matrix
        return whitened
