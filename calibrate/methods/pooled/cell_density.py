"""The distribution of one cell of a table: a mixture of normals and of point masses.

Arrays are shaped (member, ..., cell), so that the long axis is the fast one.
"""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats

IMPOSSIBLE = -1e30  # a log probability that, unlike minus infinity, can be subtracted from itself
_LOG_SCALE_LIMIT = 7.0
_NEGLIGIBLE = -30.0  # smaller exponents would reach float32's subnormal numbers, which are slow


@dataclass(frozen=True)
class CellDensity:
    """p(x) = sum_k w_k N(x; mean_k, sd_k) + sum_a w_a [x is atom a].

    With `binned`, x lies on a lattice, and N is the normal's mass in x's bin. A network's `raw`
    output holds the logits of all the weights, then the means, then the log sds. A cell is
    described by its value, half the width of its bin, and for each weight 0 if that part can have
    produced the cell and `IMPOSSIBLE` if not.
    """

    normals: int
    atoms: int
    binned: bool

    @property
    def width(self) -> int:
        return 3 * self.normals + self.atoms

    def start(self) -> Floats:
        """Raw outputs at which the normals differ, so that training can tell them apart."""
        spread = np.linspace(-0.3, 0.3, self.normals)
        return np.concatenate([np.zeros(self.normals + self.atoms), spread, spread[::-1] - 0.2])

    def shrink(self, weights: Floats, cut: float) -> None:
        """Move the `weights`, shaped (member, raw, input), up to `cut` towards zero.

        What the normals share and how they differ shrink apart. Once they agree, the inputs move
        and stretch the mixture but leave its shape.
        """
        parts = self.normals + self.atoms
        for start in (0, parts, parts + self.normals) if self.normals else ():
            own = weights[:, start : start + self.normals]
            shared = own.mean(axis=1, keepdims=True)
            own -= (own - shared).clip(-cut, cut) + shared.clip(-cut, cut)
        atoms = weights[:, self.normals : parts]
        atoms -= atoms.clip(-cut, cut)

    def log_density(self, raw: Floats, cells: Floats, gradient: Floats | None = None) -> Floats:
        """The log density but for a constant. Its gradient in `raw` is written to `gradient`."""
        normals, parts = self.normals, self.normals + self.atoms
        logits = raw[:, :parts] - raw[:, :parts].max(axis=1, keepdims=True)
        weights = np.exp(np.maximum(logits, _NEGLIGIBLE))
        log_sds = raw[:, parts + normals :].clip(-_LOG_SCALE_LIMIT, _LOG_SCALE_LIMIT)
        precisions = np.exp(-log_sds)
        z = (cells[:, :1] - raw[:, parts : parts + normals]) * precisions
        if self.binned:
            half = cells[:, 1:2] * precisions
            logs, by_z, by_log_sd = _log_bin_mass(z - half, z + half, gradient is not None)
        else:
            squares = z * z
            logs, by_z, by_log_sd = -0.5 * squares - log_sds, -z, squares - 1
        logits[:, :normals] += logs
        if self.atoms:
            logits += cells[:, 2:]
        top = logits.max(axis=1, keepdims=True)
        shares = np.exp(np.maximum(logits - top, _NEGLIGIBLE))
        total, total_weight = shares.sum(axis=1, keepdims=True), weights.sum(axis=1, keepdims=True)
        if gradient is not None:
            shares /= total
            gradient[:, :parts] = shares - weights / total_weight
            gradient[:, parts : parts + normals] = -shares[:, :normals] * by_z * precisions
            by_log_sd = np.where(log_sds > -_LOG_SCALE_LIMIT, by_log_sd, np.maximum(by_log_sd, 0))
            gradient[:, parts + normals :] = shares[:, :normals] * by_log_sd
        return np.asarray((top + np.log(total / total_weight))[:, 0])


def _log_bin_mass(low: Floats, high: Floats, slopes: bool) -> tuple[Floats, Floats, Floats]:
    """log(F(high) - F(low)) and, on request, its slopes in a shift of both and in the log sd.

    F(z) = expit(z sqrt(8 / pi + z^2 / 4)) has the normal's slope at 0 and the normal's tails, and
    is many times quicker.
    """
    low_root, high_root = (np.sqrt(8 / np.pi + 0.25 * z * z) for z in (low, high))
    low_logit, high_logit = low * low_root, high * high_root
    above, below = _log_expit(-low_logit), _log_expit(high_logit)
    gap = -np.expm1((low_logit - high_logit).clip(_NEGLIGIBLE, -1e-6))
    logs = above + below + np.log(gap)
    if not slopes:
        return logs, logs, logs
    by_low = (np.exp(np.maximum(above, _NEGLIGIBLE)) - 1 / gap) * (
        2 * low_root - 8 / np.pi / low_root
    )
    by_high = (1 / gap - np.exp(np.maximum(below, _NEGLIGIBLE))) * (
        2 * high_root - 8 / np.pi / high_root
    )
    return logs, by_low + by_high, -by_low * low - by_high * high


def _log_expit(x: Floats) -> Floats:
    return np.asarray(np.minimum(x, 0) - np.log1p(np.exp(np.maximum(-np.abs(x), _NEGLIGIBLE))))
