"""Gibbs sampling of the missing events, given the recorded ones and the parameters.

A sweep draws every event's parent. Missing events with a recorded descendant stay. All the others
belong to families that went wholly unrecorded, and those are independent of the record: so they are
grown afresh, and a family is dropped as soon as one of its events would have been recorded.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pointproc.catalog.catalog import Catalog, Selection
from pointproc.catalog.column_names import RECONSTRUCTED
from pointproc.clustering.family_kernel import walk_families
from pointproc.clustering.parentage import Parentage
from pointproc.clustering.progeny import Ruptures, direct_offspring
from pointproc.clustering.zones import zones_of
from pointproc.missing.detection import Blinding, Detection
from pointproc.models.contract import Model
from pointproc.models.etas_regional import EtasRegional
from pointproc.models.process import Triggering
from pointproc.numerics.arrays import Indices, Mask, Matrix, Vector
from pointproc.progress import checkpoint
from pointproc.simulation.events import Events
from pointproc.simulation.marks import Marks
from pointproc.simulation.places import is_covered
from pointproc.space.frame import Frame
from pointproc.sphere.points import points_at
from pointproc.sphere.sources import Sources


class ExplosionError(Exception):
    """A sweep passed the cap on missing events."""


@dataclass(frozen=True, eq=False)
class Record:
    """The recorded events that the fit uses, from its first event of history on.

    Any set of events is a matrix with rows for time, magnitude, and for a space-time model x and y.
    A temporal one has no places, so its missing events borrow `places` in proportion to `weights`.
    """

    model: Model
    data: Selection
    events: Matrix
    frame: Frame | None
    blinding: Blinding
    places: Matrix | None
    weights: Vector

    @property
    def span(self) -> tuple[float, float]:
        return min(float(self.events[0, 0]), self.data.start), self.data.end

    @cached_property
    def recorded(self) -> Selection:
        return self.completed(self.events[:, :0])

    def completed(self, missing: Matrix) -> Selection:
        """With the missing events, marked in a column."""
        every, data = np.hstack([self.events, missing]), self.data
        flags = {RECONSTRUCTED: np.arange(every.shape[1]) >= self.events.shape[1]}
        places = self.frame.to_globe(every[2:]) if self.frame else {}
        area = {key: getattr(data._criteria, key) for key in ("region", "circle") if self.frame}
        catalog = Catalog(every[0], every[1], columns=flags, **places)  # type: ignore[arg-type]
        selected = catalog.select(data.start, data.end, **area)
        completed = replace(selected, _reference=data.reference_magnitude)
        if isinstance(self.model, EtasRegional) and missing.size:
            self._keep_ruptures(self.model, completed)
        return completed

    def _keep_ruptures(self, model: EtasRegional, completed: Selection) -> None:
        """Give the model's scene of a completed catalog the ruptures and spacings of the record.

        Learnt from missing events, they would change with each sweep. Those events would then be
        fitted about other ruptures than they were drawn about, which inflates γ.
        """
        scene, recorded = model.scene(completed), model.scene(self.recorded).sources
        ruptures = recorded.ruptures.copy()
        rows = np.flatnonzero(~flags_of(model.sources(completed)))
        ruptures[:, 0] = rows[ruptures[:, 0].astype(np.intp)]
        points = points_at(scene.frame, scene.places)
        scene.sources = Sources(
            scene.times, scene.marks, points, ruptures, scene.reference, recorded
        )

    def unrecorded(self, events: Matrix, detection: Detection, rng: np.random.Generator) -> Mask:
        places = None
        if self.frame:
            places = np.array([*self.frame.to_globe(events[2:]).values()])
        elif detection.regions and self.places is not None:
            running = self.weights.cumsum()
            places = self.places[:, running.searchsorted(running[-1] * rng.random(events.shape[1]))]
        chances = detection._chance(events[1], detection._at(self.blinding, events[0], places))
        return rng.random(chances.size) >= chances


def flags_of(events: Selection) -> Mask:
    """With the history's."""
    return np.asarray(events.catalog._columns[RECONSTRUCTED][events.indices])


def sweep(
    record: Record,
    parentage: Parentage,
    detection: Detection,
    law: Marks,
    cap: int,
    rng: np.random.Generator,
) -> Matrix:
    """The next set of missing events, from the parentage of the last completed catalog."""
    process, events = parentage.process, parentage.events
    assert isinstance(process, Triggering) and events.magnitudes_with_history is not None
    every = np.array([events.times_with_history, events.magnitudes_with_history])
    every = np.vstack([every, parentage.scene.places]) if parentage.scene else every
    is_missing = flags_of(events)
    kept = ~is_missing
    if is_missing.any():
        kept |= walk_families(parentage.draw(1, rng)[0].astype(float), kept.astype(float))[2] > 0
    grower = _Grower(record, process, law, cap, rng)
    ruptures = zones_of(parentage).ruptures if parentage.scene else None
    (rows,), start = np.nonzero(kept), parentage.data.start
    known = ruptures and (lambda parents, times: ruptures(rows[parents], times - start))
    latest = np.hstack([grower.immigrants(), grower.offspring(every[:, kept], known)[0]])
    families, is_alive = np.arange(latest.shape[1]), np.ones(latest.shape[1], bool)
    generations: list[tuple[Matrix, Indices]] = [(latest[:, :0], families[:0])]
    total = int(np.sum(kept & is_missing))
    while families.size:
        checkpoint()
        if (
            process.scatter
        ):  # Beyond the catalog's extent, an event is neither recorded nor missing.
            covered = is_covered(process.scatter, latest[2:])
            latest, families = latest[:, covered], families[covered]
        is_alive[families[~record.unrecorded(latest, detection, rng)]] = False
        latest, families = latest[:, is_alive[families]], families[is_alive[families]]
        generations.append((latest, families))
        if (total := total + families.size) > 3 * cap:
            raise ExplosionError
        latest, rows = grower.offspring(latest)
        families = families[rows]
    missing = np.hstack(
        [every[:, kept & is_missing], *(part[:, is_alive[own]] for part, own in generations)]
    )
    if missing.shape[1] > cap:
        raise ExplosionError
    return missing


class _Grower:
    def __init__(
        self, record: Record, process: Triggering, law: Marks, cap: int, rng: np.random.Generator
    ) -> None:
        self._process, self._law, self._rng = process, law, rng
        self._span, self._reference = record.span, record.data.reference_magnitude or 0.0
        self._record = record
        self._most = 4 * cap + 100 * record.events.shape[1]

    def _counts(self, means: Vector) -> Indices:
        if not means.sum() < self._most:
            raise ExplosionError
        return self._rng.poisson(means)

    def _magnitudes(self, count: int) -> Vector:
        return self._reference + self._law.draw(count, self._rng)

    def immigrants(self) -> Matrix:
        count = int(self._counts(np.array([self._process.background * np.ptp(self._span)]))[0])
        scatter = self._process.scatter
        places = scatter.background.draw(count, self._rng) if scatter else ()
        return np.array([self._rng.uniform(*self._span, count), self._magnitudes(count), *places])

    def _spacings(self, parents: Matrix) -> Vector | None:
        """Among the recorded events."""
        record, scatter = self._record, self._process.scatter
        if not (scatter and scatter.kappa and isinstance(record.model, EtasRegional)):
            return None
        scene = record.model.scene(record.recorded)
        return scene.sources.spacings_at(
            parents[0] - scene.start, points_at(scene.frame, parents[2:])
        )

    def offspring(
        self, parents: Matrix, ruptures: Ruptures | None = None
    ) -> tuple[Matrix, Indices]:
        """The direct offspring up to the end, and the column of each one's parent."""
        rows, times, places = direct_offspring(
            self._process,
            Events(parents[0], parents[1] - self._reference, places=parents[2:]),
            self._span,
            self._counts,
            self._rng,
            ruptures,
            self._spacings(parents),
        )
        return np.array([times, self._magnitudes(rows.size), *places]), rows
