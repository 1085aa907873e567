"""A space-time background through the rounds of a correction.

It is smoothed from the recorded events alone, each standing for those missed around it. Missing
ones would feed on themselves where little is recorded.
"""

from dataclasses import replace

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.clustering.parentage import Parentage
from pointproc.missing.reconstruction import Record, flags_of
from pointproc.models.contract import Model
from pointproc.models.etas_regional import EtasRegional
from pointproc.models.etas_space import EtasSpace
from pointproc.numerics.arrays import Vector
from pointproc.space.scene import Scene
from pointproc.sphere.cross_validation import CrossValidation

_MIXING_STEPS = 30
_LEAST_PART = 1e-3  # EM could never revive a part of the mixture that had reached 0.


class Backgrounds:
    """`model` has the latest. A temporal model has none, and stays as it is."""

    def __init__(self, record: Record) -> None:
        self.model, self._record = record.model, record
        self._scene: Scene | None = None
        self._validation: CrossValidation | None = None
        self._mix: Vector | None = None

    def resmooth(self, parentage: Parentage) -> None:
        """From the probabilities φ in a completed catalog."""
        model, record = self.model, self._record
        if not model.spatial:
            return
        counts = parentage.background[~flags_of(parentage.events)] * record.weights
        if isinstance(model, EtasSpace) and counts.any():
            self._scene = self._scene or model.scene(record.recorded)
            self.model = model.reweighted(self._scene, counts)
        elif isinstance(model, EtasRegional) and counts.any():
            self.model = self._cross_validated(model, counts)

    def _cross_validated(self, model: EtasRegional, counts: Vector) -> Model:
        """The mixture maximises Σ count · ln u over the fitted events, by EM."""
        recorded = self._record.recorded
        scene = model.scene(recorded)
        self._validation = self._validation or CrossValidation(scene)
        counts, fitted = counts[scene.members], slice(recorded.n_history, None)
        parts = self._validation.parts(counts)
        mix = np.ones(len(parts)) if self._mix is None else self._mix.clip(_LEAST_PART)
        for _ in range(_MIXING_STEPS):
            shares = mix[:, None] * parts[:, fitted]
            mix = np.einsum("kj,j", shares, counts[fitted].clip(1e-12) / shares.sum(axis=0))
            mix /= mix.sum()
        self._mix = mix
        background = self._validation.background(counts, mix, np.einsum("k,kj", mix, parts))
        smoothed: Model = model.with_background(background)
        return smoothed

    def for_fitting(self, completed: Selection) -> Model:
        """`model`, with the cross-validated values of u at the recorded events' new rows.

        Otherwise each would meet its own kernel there, and pass for background.
        """
        if not isinstance(model := self.model, EtasRegional) or self._validation is None:
            return model
        scene, background = model.scene(completed), model.background
        is_recorded = ~flags_of(model.sources(completed))
        kernels, weights = np.zeros((is_recorded.size, 5)), np.zeros(is_recorded.size)
        kernels[:, 2] = np.median(background.kernels[:, 2])
        kernels[is_recorded], weights[is_recorded] = background.kernels, background.weights
        kernels[:, :2], kernels[:, 3] = scene.places.T, scene.times + scene.start
        kernels[~is_recorded, 4] = background.per_km2(scene.sources.points[~is_recorded])
        aligned: Model = model.with_background(
            replace(background, kernels=kernels, weights=weights)
        )
        return aligned
