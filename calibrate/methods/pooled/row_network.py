"""Networks that give a cell's density from the parameters and the cell's context.

Each layer reads the inputs and all earlier layers, so a linear law needs no hidden unit. A hidden
unit is a tanh(b), with a and b linear, which holds the product of a parameter and a past value
almost exactly. The members of an ensemble are trained side by side, on the first axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from .cell_density import CellDensity
from .optimiser import Soap

_UNITS = (12, 12)  # in each hidden layer; a third layer fitted no better
_RATE = 0.03  # at 0.01, short fits were too rough to choose a memory by
_WARM_UP = 20  # steps, while the optimiser finds its axes
_LASSO = 0.6  # standard errors of its gradient, which a weight needs to stay away from zero
_RELAXED_LASSO = 0.15
CHUNK = 2048  # cells evaluated at once, whose activations then fit in the processor's cache


@dataclass(frozen=True)
class Examples:
    """Cells to learn from or to score, a row each.

    A cell's inputs are the `features` of its run, which start with the parameters, and its own
    `context`. `cells` is as `CellDensity` describes them.
    """

    features: Floats
    run: Ints
    context: Floats
    cells: Floats

    @cached_property
    def distinct(self) -> tuple[Ints, Floats]:
        """The first of each set of equal examples, and the size of that set."""
        table = np.column_stack([self.run, self.context, self.cells])
        _, rows, counts = np.unique(table, axis=0, return_index=True, return_counts=True)
        return rows, counts.astype(float)

    def without(self, inputs: Ints) -> "Examples":
        """Without these inputs, all of which belong to the context."""
        context = np.delete(self.context, inputs - self.features.shape[1], axis=1)
        return Examples(self.features, self.run, np.ascontiguousarray(context), self.cells)

    def batch(self, rows: Ints) -> tuple[Floats, Floats]:
        """Inputs and cells for `rows`, which are shaped (member, cell)."""
        parts = [self.features.take(self.run[rows], axis=0), self.context.take(rows, axis=0)]
        cells = np.ascontiguousarray(self.cells.take(rows, axis=0).mT)
        return np.concatenate(parts, axis=-1).mT, cells


@dataclass(frozen=True)
class RowNetwork:
    """An ensemble. Each of the `layers` is shaped (member, outputs, inputs)."""

    density: CellDensity
    layers: list[Floats]

    def members(self, chosen: list[int]) -> "RowNetwork":
        return RowNetwork(self.density, [layer[chosen] for layer in self.layers])

    def linear_part(self) -> "RowNetwork":
        """The network that results when no hidden unit is heard."""
        return RowNetwork(self.density, [self.layers[-1][..., : self.layers[0].shape[2]]])

    def log_density(self, inputs: Floats, cells: Floats) -> Floats:
        """Shaped (member, cell), for inputs shaped (member or 1, input, cell)."""
        activations, _ = self._forward(inputs)
        return self.density.log_density(self.layers[-1] @ activations, cells)

    def input_slopes(self, inputs: Floats, cells: Floats) -> Floats:
        """The gradient of each cell's log density in its inputs."""
        _, pulls = self._backward(inputs, cells)
        slopes = sum(
            layer[..., 1 : 1 + inputs.shape[1]].mT @ pull
            for layer, pull in zip(self.layers, pulls, strict=True)
        )
        return np.asarray(slopes)

    def weight_slopes(self, inputs: Floats, cells: Floats) -> list[Floats]:
        """The gradient of the mean log density in each layer."""
        activations, pulls = self._backward(inputs, cells)
        return [
            pull @ activations[:, : layer.shape[2]].mT / inputs.shape[2]
            for layer, pull in zip(self.layers, pulls, strict=True)
        ]

    def _forward(self, inputs: Floats) -> tuple[Floats, list[tuple[Floats, Floats]]]:
        """A one, the inputs and all hidden units, stacked; and each layer's two factors."""
        members, _, size = self.layers[-1].shape
        activations = np.empty((members, size, inputs.shape[2]), np.float32)
        activations[:, 0], activations[:, 1 : 1 + inputs.shape[1]] = 1, inputs
        factors: list[tuple[Floats, Floats]] = []
        for layer in self.layers[:-1]:
            units, known = layer.shape[1] // 2, layer.shape[2]
            linear = layer @ activations[:, :known]
            value, gate = linear[:, :units], np.tanh(linear[:, units:])
            np.multiply(value, gate, out=activations[:, known : known + units])
            factors.append((value, gate))
        return activations, factors

    def _backward(self, inputs: Floats, cells: Floats) -> tuple[Floats, list[Floats]]:
        """The activations, and the gradient of the log density in each layer's outputs."""
        activations, factors = self._forward(inputs)
        raw = self.layers[-1] @ activations
        pulls: list[Floats] = [np.empty_like(raw)]
        self.density.log_density(raw, cells, pulls[0])
        for depth, (value, gate) in reversed(list(enumerate(factors))):
            known = self.layers[depth].shape[2]
            own = slice(known, known + gate.shape[1])
            later = zip(self.layers[depth + 1 :], pulls, strict=True)
            back = sum(layer[..., own].mT @ pull for layer, pull in later)
            pulls.insert(0, np.concatenate([back * gate, back * value * (1 - gate * gate)], axis=1))
        return activations, pulls


def untrained(density: CellDensity, allowed: Bools, rng: np.random.Generator) -> RowNetwork:
    """Random hidden units, on which the density does not depend yet.

    Each member gives weight only to the inputs that its row of `allowed` marks.
    """
    members, inputs = allowed.shape
    layers, known = [], 1 + inputs
    for units in _UNITS:
        normal = rng.standard_normal((members, 2 * units, known), dtype=np.float32)
        normal[..., 1 : 1 + inputs] *= allowed[:, None]
        layers.append(normal * (0.5 / known**0.5))
        known += units
    last = np.zeros((members, density.width, known), np.float32)
    last[..., 0] = density.start()
    return RowNetwork(density, [*layers, last])


def train(
    start: RowNetwork,
    examples: Examples,
    taught: Sequence[Ints],
    steps: int,
    batch: int,
    rng: np.random.Generator,
    allowed: Bools | None = None,
    relaxed: bool = False,
) -> RowNetwork:
    """Raise the likelihood of the examples that each member, or all alike, are `taught`.

    Each step sees a `batch` of them. Every idle weight adds noise to every cell, which shifts the
    posterior, so a lasso empties those that the examples do not call for. The optimiser divides a
    gradient by a batch's noise, so one threshold suits all weights and all amounts of data.
    Once it has done so it may be `relaxed`, since it also blunts sharp bends.
    """
    network = RowNetwork(start.density, [layer.copy() for layer in start.layers])
    optimisers = [Soap(layer.shape) for layer in network.layers]
    order = np.array([_epochs(rows, steps * batch, rng) for rows in taught])
    usual = np.full((1, 1, 1), np.inf, np.float32)
    lasso = _RELAXED_LASSO if relaxed else _LASSO
    threshold = lasso * (batch / min(len(taught[0]), steps * batch)) ** 0.5
    for step in range(steps):
        inputs, cells = examples.batch(order[:, step * batch :][:, :batch])
        if allowed is not None:
            inputs = inputs * allowed[..., None]
        slopes = network.weight_slopes(inputs, cells)
        size = np.sqrt(sum((each * each).sum(axis=(1, 2), keepdims=True) for each in slopes)) + 1e-9
        # One far outlier can outweigh thousands of cells, so no step exceeds twice the usual.
        capped = np.minimum(size, 2 * usual)
        usual = 0.9 * usual + 0.1 * capped if step else capped
        rate = _RATE * min((step + 1) / _WARM_UP, 1 - step / steps)
        for layer, optimiser, slope in zip(network.layers, optimisers, slopes, strict=True):
            layer += rate * optimiser.direction(slope * (capped / size))
        # It sets in slowly, or hidden units would be gone before they had found a use.
        cut = rate * threshold * min(1, 2 * step / steps)
        for layer in network.layers[:-1]:
            layer -= layer.clip(-cut, cut)
        network.density.shrink(network.layers[-1][..., 1:], cut)
    if allowed is not None:  # rounding in the optimiser's rotations leaks into idle weights
        for layer in network.layers:
            layer[..., 1 : 1 + allowed.shape[1]] *= allowed[:, None]
    return network


def _epochs(rows: Ints, count: int, rng: np.random.Generator) -> Ints:
    return np.concatenate([rng.permutation(rows) for _ in range(-(-count // len(rows)))])[:count]
