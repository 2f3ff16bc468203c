"""The non-implausible region: what passes every wave, with uniform draws from it.

Draws come from subset simulation (Au and Beck 2001). A population is cut back to its least
implausible fifth and spread again by Metropolis moves, until the cutoff is reached. The shares
kept multiply to the volume, and separate islands keep their share of the population.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.population import KEPT_SHARE, POPULATION, in_cube, spread
from ...core.space import LARGEST_ENUMERATED, ParameterSpace
from .implausibility import Screen

_MOST_LEVELS = 25  # each keeps a fifth, so no region that matters needs more
_PLATEAU = 0.999  # a level that falls no further than this has stopped falling
_REJECTION_VOLUME = 0.15  # above it, exact rejection sampling is the cheaper way
_CHUNK = 500  # points scored at once, whose covariances then fit in the processor's cache


@dataclass(frozen=True)
class Region:
    """`volume` is the share of the prior that is left.

    `points` are uniform draws from the region or, once it is empty, the nearest misses. In a
    small discrete space, `cells` lists every point that is left and `masses` their prior weights.
    """

    space: ParameterSpace
    screens: tuple[Screen, ...]
    points: Floats
    volume: float
    cells: Floats | None = None
    masses: Floats | None = None

    @classmethod
    def whole(cls, space: ParameterSpace, rng: np.random.Generator) -> "Region":
        points = space.sample(POPULATION, rng)
        if space.size is None or space.size > LARGEST_ENUMERATED:
            return cls(space, (), points, 1.0)
        return cls(space, (), space.snap(points), 1.0, space.grid(), space.grid_masses())

    def contains(self, units: Floats, leniency: float = 1.0) -> Bools:
        """`leniency` multiplies every wave's cutoff. The constraints are never relaxed."""
        inside = self.space.allows(units)
        # The newest wave is the strictest, so it spares the others most of their work.
        for screen in reversed(self.screens):
            inside[inside] = self.score(screen, units[inside]) < leniency * screen.rule.cutoff
        return inside

    def score(self, screen: Screen, units: Floats) -> Floats:
        """Implausibility under one screen, evaluated once for each distinct point."""
        if len(units) == 0:
            return np.empty(0)
        distinct, rows = units, np.arange(len(units))
        if self.cells is not None:
            distinct, rows = np.unique(self.space.snap(units), axis=0, return_inverse=True)
        chunks = np.array_split(distinct, -(-len(distinct) // _CHUNK))
        return np.concatenate([screen.implausibility(self.space.features(c)) for c in chunks])[rows]

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Fresh uniform draws."""
        if self.cells is not None and self.masses is not None:
            return self.cells[rng.choice(len(self.cells), count, p=self.masses / self.masses.sum())]
        found: list[Floats] = [np.empty((0, self.space.dimension))]
        if self.volume > _REJECTION_VOLUME:
            trials = self.space.sample(int(1.2 * count / self.volume) + 20, rng)
            found.append(trials[self.contains(trials)])
        while sum(map(len, found)) < count:
            found.append(spread(self.points, self.contains, rng))
        return np.concatenate(found)[:count]

    def cut_by(self, screen: Screen, rng: np.random.Generator) -> "Region":
        """What is left of this region after one more wave."""
        cut = replace(self, screens=(*self.screens, screen))
        if self.cells is not None and self.masses is not None:
            kept = self.score(screen, self.cells) < screen.rule.cutoff
            if not kept.any():
                return replace(cut, points=self.cells, volume=0.0)
            cut = replace(cut, cells=self.cells[kept], masses=self.masses[kept])
            volume = min(1.0, float(self.masses[kept].sum()))
            return replace(cut, points=cut.sample(POPULATION, rng), volume=volume)
        points, share = self._descend(screen, rng)
        cut = replace(cut, points=points, volume=self.volume * share)
        if share in (0, 1):
            return cut
        return replace(cut, points=cut.sample(POPULATION, rng))

    def _descend(self, screen: Screen, rng: np.random.Generator) -> tuple[Floats, float]:
        """Points that pass `screen`, and the share of this region that does."""
        points, share, level = self.points, 1.0, np.inf

        def within_level(units: Floats) -> Bools:
            inside = in_cube(units)
            inside[inside] = self.score(screen, units[inside]) <= level
            inside[inside] = self.contains(units[inside])
            return inside

        for _ in range(_MOST_LEVELS):
            scores = self.score(screen, points)
            passing = scores < screen.rule.cutoff
            previous, level = level, float(np.quantile(scores, KEPT_SHARE))
            # On a plateau, step to the best of whatever lies below it.
            if level > _PLATEAU * previous:
                lower = scores[scores < _PLATEAU * previous]
                level = float(lower.max()) if len(lower) else np.nan
            if passing.mean() >= KEPT_SHARE / 2 or not level > screen.rule.cutoff:
                break
            share *= float(np.mean(scores <= level))
            points = spread(points[scores <= level], within_level, rng)
        else:
            passing = self.score(screen, points) < screen.rule.cutoff
        return (points[passing] if passing.any() else points), share * float(passing.mean())
