"""Adam in the eigenbasis of a layer's gradient covariances (SOAP, Vyas et al. 2024).

A pooled likelihood multiplies hundreds of densities, so each must be precise. On networks this
small, the rotation costs little and saves most of the steps that plain Adam would need.
"""

import numpy as np

from ...core.arrays import Floats

_MOMENTUM, _MEMORY = 0.9, 0.97  # the decay of the gradient's mean, and of its second moments
_REFRESH = 25  # steps between eigendecompositions, each of which costs several steps


class Soap:
    """The state for one layer, whose weights are shaped (member, outputs, inputs)."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        members, outputs, inputs = shape
        self._steps = 0
        self._mean, self._squares = np.zeros((2, *shape), np.float32)
        self._left = np.zeros((members, outputs, outputs), np.float32)
        self._right = np.zeros((members, inputs, inputs), np.float32)
        self._axes: tuple[Floats, Floats] = (self._left, self._right)

    def direction(self, gradient: Floats) -> Floats:
        """The step to subtract, of about unit size in each rotated coordinate."""
        self._left += (1 - _MEMORY) * (gradient @ gradient.mT - self._left)
        self._right += (1 - _MEMORY) * (gradient.mT @ gradient - self._right)
        # Early bases rest on few gradients, so they are renewed at steps 0, 1, 2, 4, 8, ...
        if self._steps % _REFRESH == 0 or (self._steps < _REFRESH and self._steps.bit_count() == 1):
            self._refresh()
        self._steps += 1
        left, right = self._axes
        self._mean += (1 - _MOMENTUM) * (gradient - self._mean)
        self._squares += (1 - _MEMORY) * ((left.mT @ gradient @ right) ** 2 - self._squares)
        unbiased = (1 - _MEMORY**self._steps) ** 0.5 / (1 - _MOMENTUM**self._steps)
        scaled = (left.mT @ self._mean @ right) / (np.sqrt(self._squares) + 1e-6)
        return np.asarray(unbiased * (left @ scaled @ right.mT))

    def _refresh(self) -> None:
        old_left, old_right = self._axes
        left, right = self._axes = np.linalg.eigh(self._left)[1], np.linalg.eigh(self._right)[1]
        self._squares = (left.mT @ old_left) ** 2 @ self._squares @ (old_right.mT @ right) ** 2
