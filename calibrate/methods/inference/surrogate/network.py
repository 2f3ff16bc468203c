"""Mixture density networks (Bishop 1994), a few trained side by side in NumPy.

They catch what the regressions cannot: regimes, thresholds, and noise whose shape changes with
the parameters. Arrays are shaped (member, ..., run), so that the long axis is the fast one.
"""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Bools, Floats, Ints
from .mixtures import Mixtures, log_sum
from .terms import Frame

_HIDDEN = 32  # units in each of two layers; a few thousand runs support no more
_COMPONENTS = {4: 4, 12: 2}  # for up to so many outputs, and one beyond, as each costs more
_MOST_LINKED = 8  # outputs; with more, their correlations do not vary with the parameters
# The optimiser's settings are usual ones, but for a high rate, as the steps are few.
_LEARNING_RATE, _WEIGHT_DECAY, _AVERAGING = 0.012, 0.02, 0.95
_MOMENTUM, _MEMORY = 0.9, 0.99
_WARM_UP, _LAST_RATE = 30, 0.05  # steps of a rising rate, and the share of it left at the end
_LARGEST_GRADIENT = 3.0  # for each run, so that an outlier cannot undo the training
_BATCHES, _BATCH_RUNS = 8, (64, 192)  # to a pass over the runs, within these sizes
_VALIDATE_EVERY, _PATIENCE = 25, 200  # steps; patience grows to a third of those taken
_MOST_VALIDATING = 1000  # runs
_WORST_LOSS = 10  # for each output and two more, so that one wild run cannot stop the training
_GAINS = (0.7, 1.0, 0.02)  # of each layer's first weights: training starts near the linear fit,
_FIRST_SCATTER, _FIRST_LOG_PRECISIONS = 0.4, (-0.2, 0.6)  # with components that differ
_LOG_SCALE_LIMIT = 7.0  # a thousandfold, within what single precision can square
_SHRINKAGE = 0.01  # of the correlations between outputs, so that they can be whitened


@dataclass(frozen=True)
class _Head:
    """How the last layer's rows split into weights, means, log precisions and links."""

    components: int
    size: int

    @property
    def links(self) -> int:
        return self.size * (self.size - 1) // 2 if self.size <= _MOST_LINKED else 0

    @property
    def width(self) -> int:
        return self.components * (1 + 2 * self.size + self.links)

    def split(self, raw: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        parts = raw.reshape(len(raw), self.components, -1, raw.shape[-1])
        middle, end = 1 + self.size, 1 + 2 * self.size
        return parts[:, :, 0], parts[:, :, 1:middle], parts[:, :, middle:end], parts[:, :, end:]

    def rows(self) -> list[tuple[int, slice]]:
        """For each output, where its links to the earlier outputs are."""
        linked = range(1, self.size if self.links else 0)
        return [(j, slice(j * (j - 1) // 2, j * (j + 1) // 2)) for j in linked]

    def loss(self, raw: Floats, targets: Floats) -> tuple[Floats, Floats]:
        """Minus the log density of each run, but for a constant, and its gradient in `raw`."""
        logits, means, log_precisions, links = self.split(raw)
        log_precisions = log_precisions.clip(-_LOG_SCALE_LIMIT, _LOG_SCALE_LIMIT)
        precisions, errors = np.exp(log_precisions), targets[:, None] - means
        residuals = errors.copy()
        for j, row in self.rows():
            residuals[:, :, j] += (links[:, :, row] * errors[:, :, :j]).sum(axis=2)
        residuals *= precisions
        squares = residuals**2
        log_weights = logits - log_sum(logits, axis=1)[:, None]
        parts = log_weights + (log_precisions - 0.5 * squares).sum(axis=2)
        total = log_sum(parts, axis=1)
        responsibilities = np.exp((parts - total[:, None]).clip(min=-30))
        gradient = np.empty_like(raw)
        by_logit, by_mean, by_precision, by_link = self.split(gradient)
        by_logit[:] = np.exp(log_weights) - responsibilities
        by_precision[:] = responsibilities[:, :, None] * (squares - 1)
        scores = responsibilities[:, :, None] * residuals * precisions
        by_mean[:] = -scores
        for j, row in self.rows():
            by_link[:, :, row] = scores[:, :, j, None] * errors[:, :, :j]
            by_mean[:, :, :j] -= scores[:, :, j, None] * links[:, :, row]
        return -total, gradient


@dataclass(frozen=True)
class NetworkModel:
    """One trained network. It models `whitener @ (outputs - trend)`, the trend being linear."""

    frame: Frame
    trend: Floats
    whitener: Floats
    head: _Head
    layers: list[Floats]

    def predict(self, features: Floats) -> Mixtures:
        inputs = _with_ones(self.frame(features).T)
        raw = _forward(self.layers, inputs[None].astype(np.float32))[-1].astype(float)
        logits, means, log_precisions, links = (
            np.moveaxis(part[0], -1, 0) for part in self.head.split(raw)
        )
        log_weights = logits - log_sum(logits)[:, None]
        precisions = np.exp(log_precisions.clip(-_LOG_SCALE_LIMIT, _LOG_SCALE_LIMIT))
        centres = means + (self.whitener @ self.trend @ inputs).T[:, None]
        if not self.head.links:  # the roots are then diagonal, and many times quicker to apply
            roots = np.multiply(precisions[..., None], self.whitener, order="C")
            return Mixtures(log_weights, roots, precisions * centres)
        roots = np.tile(np.eye(self.head.size), (*logits.shape, 1, 1))
        for j, row in self.head.rows():
            roots[..., j, :j] = links[..., row]
        roots *= precisions[..., None]
        return Mixtures(
            log_weights,
            (roots.reshape(-1, self.head.size) @ self.whitener).reshape(roots.shape),
            np.einsum("nkji,nki->nkj", roots, centres),
        )


def fit_networks(
    features: Floats,
    outputs: Floats,
    blur: Floats,
    held_out: list[Bools],
    steps: int,
    rng: np.random.Generator,
) -> list[NetworkModel]:
    """Train a network for each mask, on the other runs, until the masked runs stop improving.

    The optimiser is AdamW (Loshchilov and Hutter 2019), with clipped gradients and an exponential
    moving average of the weights.
    """
    frame = Frame.of(features)
    inputs = _with_ones(frame(features).T)
    starts = [_linear_start(inputs, outputs, blur, mask) for mask in held_out]
    size = outputs.shape[1]
    head = _Head(next((count for most, count in _COMPONENTS.items() if size <= most), 1), size)
    errors = np.array([outputs - (trend @ inputs).T for trend, _ in starts], dtype=np.float32)
    whiteners = np.array([whitener for _, whitener in starts], dtype=np.float32)
    inputs, noise = inputs.astype(np.float32), np.sqrt(blur).astype(np.float32)
    members = np.arange(len(held_out))[:, None]

    def batch(rows: Ints) -> tuple[Floats, Floats]:
        normal = rng.standard_normal((*rows.shape, size), dtype=np.float32)
        noisy = errors[members, rows] + noise[rows] * normal
        return np.ascontiguousarray(inputs[:, rows].swapaxes(0, 1)), whiteners @ noisy.mT

    def rows_of(masks: list[Bools], most: int) -> Ints:
        length = min(most, max(int(mask.sum()) for mask in masks))
        return np.array([np.resize(np.flatnonzero(mask), length) for mask in masks])

    training = rows_of([~mask for mask in held_out], len(outputs))
    trial_inputs, trial_targets = batch(rows_of(held_out, _MOST_VALIDATING))
    shapes = [(_HIDDEN, len(inputs)), (_HIDDEN, _HIDDEN + 1), (head.width, _HIDDEN + 1)]
    weights = _initial(shapes, head, len(held_out), rng)
    average, best = weights.copy(), weights.copy()
    gradient, first_moment, second_moment = np.zeros((3, *weights.shape), dtype=np.float32)
    layers, gradients = _layers(weights, shapes), _layers(gradient, shapes)
    best_losses, last_improvement = np.full(len(held_out), np.inf), 0
    runs = int(np.clip(len(outputs) // _BATCHES, *_BATCH_RUNS))
    for step in range(1, steps + 1):
        batch_inputs, targets = batch(training[:, rng.integers(training.shape[1], size=runs)])
        _backward(layers, gradients, head, batch_inputs, targets)
        gradient /= np.maximum(
            np.linalg.norm(gradient, axis=1, keepdims=True), _LARGEST_GRADIENT * runs
        )
        first_moment += (1 - _MOMENTUM) * (gradient - first_moment)
        second_moment += (1 - _MEMORY) * (gradient**2 - second_moment)
        rate = _LEARNING_RATE * min(1.0, step / _WARM_UP, _LAST_RATE + 2 * (1 - step / steps))
        weights -= rate * (
            first_moment / (np.sqrt(second_moment / (1 - _MEMORY**step)) + 1e-7)
            + _WEIGHT_DECAY * weights
        )
        average += (1 - _AVERAGING) * (weights - average)
        if step % _VALIDATE_EVERY == 0:
            raw = _forward(_layers(average, shapes), trial_inputs)[-1]
            losses = (
                head.loss(raw, trial_targets)[0].clip(max=_WORST_LOSS * (size + 2)).mean(axis=1)
            )
            better = losses < best_losses
            best[better], best_losses[better] = average[better], losses[better]
            last_improvement = step if better.any() else last_improvement
            if step - last_improvement > max(_PATIENCE, step // 3):
                break
    return [
        NetworkModel(frame, *start, head, _layers(row[None], shapes))
        for start, row in zip(starts, best, strict=True)
    ]


def _linear_start(
    inputs: Floats, outputs: Floats, blur: Floats, held: Bools
) -> tuple[Floats, Floats]:
    """A linear trend, and the whitener of its errors with their correlations shrunk."""
    trend = np.linalg.lstsq(inputs.T[~held], outputs[~held], rcond=None)[0].T
    errors = (outputs - (trend @ inputs).T)[~held]
    covariance = errors.T @ errors / len(errors) + np.diag(blur.mean(axis=0))
    covariance += _SHRINKAGE * (np.diag(covariance.diagonal()) - covariance)
    return trend, np.tril(np.linalg.inv(np.linalg.cholesky(covariance)))


def _with_ones(values: Floats) -> Floats:
    return np.concatenate([values, np.ones_like(values[..., :1, :])], axis=-2)


def _layers(weights: Floats, shapes: list[tuple[int, int]]) -> list[Floats]:
    """Views of a flat row of weights for each member; a layer's last column is its bias."""
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    parts = np.split(weights, ends[:-1], axis=1)
    return [part.reshape(len(weights), *shape) for part, shape in zip(parts, shapes, strict=True)]


def _initial(
    shapes: list[tuple[int, int]], head: _Head, members: int, rng: np.random.Generator
) -> Floats:
    count = sum(rows * columns for rows, columns in shapes)
    weights = rng.standard_normal((members, count), dtype=np.float32)
    for layer, gain in zip(_layers(weights, shapes), _GAINS, strict=True):
        layer *= gain / np.sqrt(layer.shape[2])
    biases = np.zeros((members, head.width, 1), dtype=np.float32)
    if head.components > 1:
        _, means, log_precisions, _ = head.split(biases)
        means += _FIRST_SCATTER * rng.standard_normal(means.shape)
        log_precisions += np.linspace(*_FIRST_LOG_PRECISIONS, head.components)[:, None, None]
    _layers(weights, shapes)[-1][..., -1:] = biases
    return weights


def _forward(layers: list[Floats], inputs: Floats) -> list[Floats]:
    activations = [inputs]
    for layer in layers[:-1]:
        activations.append(_with_ones(np.tanh(layer @ activations[-1])))
    return [*activations, layers[-1] @ activations[-1]]


def _backward(
    layers: list[Floats], gradients: list[Floats], head: _Head, inputs: Floats, targets: Floats
) -> None:
    """Write the gradient of the summed loss into `gradients`."""
    *activations, raw = _forward(layers, inputs)
    backpropagated = head.loss(raw, targets)[1]
    for depth in reversed(range(len(layers))):
        gradients[depth][:] = backpropagated @ activations[depth].mT
        if depth:
            backpropagated = (layers[depth].mT @ backpropagated * (1 - activations[depth] ** 2))[
                :, :-1
            ]
