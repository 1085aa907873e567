"""Simulated futures of a sequence, each from its own draw of the posterior."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from pointproc.aftershocks import runs_kernel
from pointproc.aftershocks.completeness import DETECTION_WIDTH, detected_share, masking
from pointproc.aftershocks.generic import GENERIC, omori_integral
from pointproc.aftershocks.model import Parameters, SequenceModel
from pointproc.aftershocks.runs_kernel import LISTED, MAGNITUDE, TIME
from pointproc.numerics.arrays import Indices, Mask, Matrix, Vector
from pointproc.numerics.replicates import HERE, replicate, seed_sequence

MOST_EVENTS = 100_000  # In one run.

_BATCH = 50
_FINEST = 0.01  # Step of the magnitudes by which listed events are kept.


@dataclass(frozen=True, eq=False)
class Tallies:
    """The first axis is the run's.

    `counts` goes by period and magnitude, and `chances` has the chance of at least one of those.
    Within the horizon, `listed` has the listed events at or above each step from the threshold,
    `fan` those from the fan's magnitude by each of its times, and `horizon_mean` the mean of all
    above the threshold, listed or not.
    """

    counts: Indices
    means: Matrix
    chances: Matrix
    listed: Indices
    horizon_mean: Vector
    fan: Indices
    is_capped: Mask


@dataclass(frozen=True, eq=False)
class Runs:
    """Times are days from the end of what was observed. The forecasts begin at `start`, which is
    later if the catalog ends before the time of issue, and the runs reach `length`.
    """

    model: SequenceModel
    draws: Parameters
    start: float
    horizon: float
    length: float
    seed: np.random.SeedSequence

    def __len__(self) -> int:
        return self.draws.p.size

    @property
    def listed_step(self) -> float:
        return max(self.model.law.width, _FINEST)

    def seed_for(self, purpose: int) -> np.random.SeedSequence:
        """0 is for the events, 1 for the drift, 2 for events below the threshold, 3 for places."""
        return seed_sequence(self.seed).spawn(4)[purpose]

    @cached_property
    def amplitudes(self) -> Matrix:
        """Of the rate that the past and the background bring, as `SequenceModel.amplitudes`."""
        drift = np.random.default_rng(self.seed_for(1)).normal(0, GENERIC.drift, (len(self), 1))
        amplitudes = self.model.amplitudes(self.draws) * 10**drift
        amplitudes[:, 0] += self.draws.mu
        return amplitudes

    @cached_property
    def _own(self) -> Matrix:
        draws = self.draws
        p = np.where(abs(draws.p - 1) < 1e-4, 1 + 1e-4, draws.p)  # The kernels divide by 1 − p.
        share = omori_integral(0.0, self.length, draws.c, p) / draws.window_integral
        return np.column_stack([p, draws.c, draws.b, 10 ** draws.productivities[:, -1] * share])

    def batch(self, index: int, seed: np.random.SeedSequence) -> Iterator[tuple[int, Matrix, int]]:
        """Each run's number, a buffer with the rows of `runs_kernel`, and the events in it."""
        model, law, rng = self.model, self.model.law, np.random.default_rng(seed)
        bends = np.array([law.knee, law.shoulder, law.largest]) - law.edge
        numbers = np.append(bends, [law.middle_slope, GENERIC.event_scatter])
        # Only an event with no larger one since can still mask.
        sizes = model.maskers.magnitudes
        large = model.maskers[sizes >= np.maximum.accumulate(sizes[::-1])[::-1]]
        past = np.array([large.times - model.end, large.magnitudes - law.edge])
        run = np.empty((runs_kernel.ROWS, MOST_EVENTS))
        for row in range(index * _BATCH, min((index + 1) * _BATCH, len(self))):
            own, amplitudes = self._own[row], self.amplitudes[row]
            count = runs_kernel.grow(
                rng, own, amplitudes, model.rates, numbers, self.start, self.length, run
            )
            recovery = np.array([self.draws.recovery_offset[row], model.slope, DETECTION_WIDTH])
            runs_kernel.mark_listed(
                rng, run, count, past, recovery, self.start, self.start + self.horizon
            )
            yield row, run, count

    def listed_events(self) -> Iterator[tuple[Vector, Vector]]:
        """For each run, the days since the time of issue and the true magnitudes, in time order."""
        for index, seed in enumerate(self.seed_for(0).spawn(self._n_batches)):
            for _, run, count in self.batch(index, seed):
                rows = np.flatnonzero(run[LISTED, :count])
                rows = rows[run[TIME, rows].argsort()]
                yield run[TIME, rows] - self.start, run[MAGNITUDE, rows] + self.model.law.edge

    def tallied(
        self, periods: Vector, edges: Vector, fan_edge: float, fan_times: Vector
    ) -> Generator[None, None, Tallies]:
        """`edges` are true magnitudes, even below the threshold. One period is the horizon."""
        law, size = self.model.law, len(self)
        levels, ends = np.append(0, edges - law.edge), self.start + periods
        counts, exposures = np.empty((2, size, periods.size, levels.size + 1))
        n_steps = int((law.largest - law.edge) / self.listed_step) + 1
        listed, fan = np.zeros((size, n_steps)), np.zeros((size, fan_times.size))
        numbers = np.array([self.start, self.length, self.listed_step, fan_edge - law.edge])
        levels, sizes = np.append(levels, 99.0), np.zeros(size)
        _ = self.amplitudes, self._own  # Before the threads need them.

        def work(index: int, seed: np.random.SeedSequence) -> None:
            for row, run, count in self.batch(index, seed):
                own, sizes[row] = self._own[row], count
                runs_kernel.tally(
                    run, count, own, numbers, ends, levels, counts[row], exposures[row]
                )
                runs_kernel.tally_listed(run, count, numbers, fan_times, listed[row], fan[row])

        yield from replicate(work, self._n_batches, self.seed_for(0), HERE, "Forecasting", True)
        exposures += self._direct_means(periods)[..., None]
        shares, whole = law.share_above(edges, self.draws.b)[:, None], exposures[..., -1:]
        # Events below the threshold trigger nothing that is not counted already.
        smaller = np.random.default_rng(self.seed_for(2)).poisson(
            (whole * (shares - 1).clip(0)).clip(max=1e15)
        )
        return Tallies(
            counts=counts[..., 1:-1].astype(int) + smaller,
            means=whole * shares,
            chances=-np.expm1(-exposures[..., 1:-1] * shares),
            listed=listed[:, ::-1].cumsum(axis=1, dtype=np.int32)[:, ::-1],
            horizon_mean=whole[:, int(periods.searchsorted(self.horizon)), 0],
            fan=fan.cumsum(axis=1).astype(int),
            is_capped=sizes == MOST_EVENTS,
        )

    def listed_below(self, edge: float) -> Vector:
        """For each run, the listed events from a true magnitude up to the threshold, as a multiple
        of all events above the threshold. Only the past masks them.
        """
        model, law = self.model, self.model.law
        cuts = np.append(0, self.horizon * np.geomspace(1e-4, 1, 50))
        when = np.diff(self._direct_means(cuts).mean(axis=0))
        times = model.end + self.start + (cuts[1:] + cuts[:-1]) / 2
        levels = masking(model.maskers, times, model.slope) - np.median(self.draws.recovery_offset)
        edges = np.append(np.arange(law.edge, edge, -0.05), edge)
        listed = detected_share((edges[1:, None] + edges[:-1, None]) / 2 - levels) @ when
        return np.asarray(np.diff(law.share_above(edges, self.draws.b)) @ listed / when.sum())

    @property
    def _n_batches(self) -> int:
        return -(-len(self) // _BATCH)

    def _direct_means(self, periods: Vector) -> Matrix:
        """The mean number of events in each period that the past and the background bring."""
        rates = self.model.rates[:, None]
        areas = np.exp(-rates * self.start) * periods * scipy.special.exprel(-rates * periods)
        return np.asarray(self.amplitudes @ areas)
