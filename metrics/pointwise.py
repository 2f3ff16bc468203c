"""Distances between series of equal length: RMSE, MASE, Minkowski and Fourier."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from .columns import Data, Floats, Scorer, read_columns, read_paired
from .distributions import column_labels, of
from .errors import MetricError, require_between, require_whole
from .registry import register_metric
from .statistics import Summariser

ROW_BY_ROW = ("rmse", "mase", "minkowski")  # each row is compared with the same row of the data
_MOST_STATISTICS = 5000  # beyond this, neighbours are averaged, since every run's are kept
_LEAST_GAIN = 0.1  # of the filter; a frequency with less adds under 1% of its squared error


class _RowByRow:
    """The statistics behind these distances are the cells themselves."""

    def bind_statistics(self, observed: Data) -> Summariser:
        rows = range(read_columns(observed, "observed").length)
        return _bind_numbers(observed, [f"row {row}" for row in rows], lambda values: values)


def _bind_numbers(
    observed: Data, places: Sequence[str], numbers: Callable[[Floats], Floats]
) -> Summariser:
    """`numbers` turns each column of the data into a number for each of the `places`."""
    target = read_columns(observed, "observed")
    count = min(len(places), max(1, _MOST_STATISTICS // len(target.values)))
    edges = np.arange(count + 1) * len(places) // count
    spans = [
        places[start] + (f" to {places[end - 1]}" if end - start > 1 else "")
        for start, end in pairwise(edges.tolist())
    ]
    names = [span + of(label) for label in column_labels(target) for span in spans]

    def summarise(data: Data) -> dict[str, float]:
        sums = np.add.reduceat(numbers(read_paired(data, target)), edges[:-1], axis=1)
        return dict(zip(names, (sums / np.diff(edges)).ravel().tolist(), strict=True))

    return summarise


@register_metric("rmse")
@dataclass(frozen=True)
class RootMeanSquaredError(_RowByRow):
    """Root mean squared error.

    ``sqrt(mean((simulated - observed)^2))`` over all rows and columns.
    """

    def bind(self, observed: Data) -> Scorer:
        target = read_columns(observed, "observed")

        def score(simulated: Data) -> float:
            errors = (read_paired(simulated, target) - target.values).ravel()
            return math.sqrt(errors @ errors / errors.size)

        return score


@register_metric("mase")
@dataclass(frozen=True)
class MeanAbsoluteScaledError(_RowByRow):
    """Mean absolute error, relative to that of a naive forecast of the observed series.

    ``mean|simulated - observed| / mean|observed[t] - observed[t - season]|``, averaged over the
    columns (Hyndman and Koehler 2006).
    """

    season: int = 1

    def __post_init__(self) -> None:
        require_whole("season", self.season)

    def bind(self, observed: Data) -> Scorer:
        target = read_columns(observed, "observed")
        if target.length <= self.season:
            raise MetricError(
                f"MASE with season {self.season} needs at least {self.season + 1} observed rows, "
                f"not {target.length}"
            )
        changes = target.values[:, self.season :] - target.values[:, : -self.season]
        naive_error = np.abs(changes).mean(axis=1, keepdims=True)
        if not naive_error.all():
            pattern = "is constant" if self.season == 1 else f"repeats every {self.season} rows"
            raise MetricError(
                f"{target.describe(int(naive_error.argmin()))} {pattern}, so MASE has nothing to "
                "scale by; use rmse"
            )
        return lambda simulated: float(
            (np.abs(read_paired(simulated, target) - target.values) / naive_error).mean()
        )


@register_metric("minkowski")
@dataclass(frozen=True)
class Minkowski(_RowByRow):
    """Minkowski distance: p = 1 is city-block, 2 Euclidean, inf the largest error.

    ``sum(|simulated - observed|^p)^(1/p)`` over all rows and columns.
    """

    p: float = 2.0

    def __post_init__(self) -> None:
        require_between("p", self.p, 1)

    def bind(self, observed: Data) -> Scorer:
        target = read_columns(observed, "observed")

        def score(simulated: Data) -> float:
            errors = np.abs(read_paired(simulated, target) - target.values).ravel()
            largest = errors.max()  # divided out, or a high power would overflow
            return float(largest * np.linalg.norm(errors / largest, self.p)) if largest else 0.0

        return score


@register_metric("fourier")
@dataclass(frozen=True)
class Fourier:
    """Distance between low-pass filtered Fourier spectra.

    ``sqrt(sum(|g (S - O)|^2)) / T``, where S and O are the amplitudes of the two transforms, or
    with `phase` their complex values, and the root is of the mean over the columns. The gain g
    cuts off at `cutoff` times the highest frequency, sharply or as a Gaussian of that width.
    With `phase` and nothing cut off, it is the RMSE.
    """

    cutoff: float = 0.8
    filter: Literal["ideal", "gaussian"] = "ideal"
    phase: bool = False

    def __post_init__(self) -> None:
        require_between("cutoff", self.cutoff, 1e-9, 1)

    def bind(self, observed: Data) -> Scorer:
        target = read_columns(observed, "observed")
        gain = self._gain(target.length)

        def spectrum(values: Floats) -> Floats:
            transform = np.fft.fft(values, norm="forward") * gain
            return np.asarray(transform if self.phase else np.abs(transform))

        wanted = spectrum(target.values)
        return lambda simulated: float(
            np.linalg.norm(spectrum(read_paired(simulated, target)) - wanted)
            / math.sqrt(len(wanted))
        )

    def bind_statistics(self, observed: Data) -> Summariser:
        length = read_columns(observed, "observed").length
        count = int((self._gain(length)[: length // 2 + 1] >= _LEAST_GAIN).sum())

        def spectrum(values: Floats) -> Floats:
            transform = np.fft.rfft(values, norm="forward")[:, :count]
            return np.hstack([transform.real, transform.imag] if self.phase else [abs(transform)])

        parts = ("cosine", "sine") if self.phase else ("amplitude",)
        places = [f"{part} at {cycles} cycles" for part in parts for cycles in range(count)]
        return _bind_numbers(observed, places, spectrum)

    def _gain(self, length: int) -> Floats:
        relative = 2 * np.abs(np.fft.fftfreq(length)) / self.cutoff
        ideal = self.filter == "ideal"
        return np.asarray(relative <= 1 + 1e-12 if ideal else np.exp(-(relative**2) / 2), float)
