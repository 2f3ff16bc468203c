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
        self._recent: list[Floats] = []
        # The moments are kept in the rotated coordinates.
        self._mean, self._squares = np.zeros((2, *shape), np.float32)
        self._left = np.zeros((members, outputs, outputs), np.float32)
        self._right = np.zeros((members, inputs, inputs), np.float32)
        self._axes: tuple[Floats, Floats] = (self._left, self._right)

    def direction(self, gradient: Floats) -> Floats:
        """The step to subtract, of about unit size in each rotated coordinate."""
        self._recent.append(gradient)
        # Early bases rest on few gradients, so they are renewed at steps 0, 1, 2, 4, 8, ...
        if self._steps % _REFRESH == 0 or (self._steps < _REFRESH and self._steps.bit_count() == 1):
            self._refresh()
        self._steps += 1
        left, right = self._axes
        rotated = left.mT @ gradient @ right
        self._mean += (1 - _MOMENTUM) * (rotated - self._mean)
        self._squares += (1 - _MEMORY) * (rotated * rotated - self._squares)
        unbiased = (1 - _MEMORY**self._steps) ** 0.5 / (1 - _MOMENTUM**self._steps)
        scaled = self._mean / (np.sqrt(self._squares) + 1e-6)
        return np.asarray(unbiased * (left @ scaled @ right.mT))

    def _refresh(self) -> None:
        """Add the recent gradients to the covariances all at once, and turn to their new axes."""
        recent, count = np.stack(self._recent, axis=2), len(self._recent)
        ages = np.arange(count, dtype=np.float32)[::-1, None]
        recent *= np.sqrt((1 - _MEMORY) * _MEMORY**ages)
        members, outputs, _, inputs = recent.shape
        wide, tall = recent.reshape(members, outputs, -1), recent.reshape(members, -1, inputs)
        self._left = _MEMORY**count * self._left + wide @ wide.mT
        self._right = _MEMORY**count * self._right + tall.mT @ tall
        self._recent = []
        old_left, old_right = self._axes
        left, right = self._axes = np.linalg.eigh(self._left)[1], np.linalg.eigh(self._right)[1]
        left_turn, right_turn = left.mT @ old_left, old_right.mT @ right
        self._mean = left_turn @ self._mean @ right_turn
        self._squares = left_turn**2 @ self._squares @ right_turn**2
