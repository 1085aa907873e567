"""What the space-time models share: a region, sources beyond it, and a background with a shape."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.errors import ModelError
from pointproc.models.contract import Model
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.space.background import Background
from pointproc.space.frame import Frame, boxed
from pointproc.sphere.background import MixedBackground

Shape = TypeVar("Shape", Background, MixedBackground)


class SpaceTimeModel(Model, Generic[Shape]):
    """With a `_background`, its shape is given. Without, a fit estimates it."""

    _background: Shape | None
    is_flat: ClassVar[bool]  # As its frames are.
    marked = spatial = True

    @abstractmethod
    def evenly_over(self, frame: Frame, reference: float) -> Model:
        """With an even background, for events whose magnitudes count from the reference."""

    @abstractmethod
    def restored(
        self, data: Selection, kernels: Matrix, weights: Vector, numbers: Sequence[float]
    ) -> Model:
        """With the background that had these arrays and `numbers`."""

    @property
    def background(self) -> Shape:
        assert self._background is not None
        return self._background

    def with_background(self, background: Shape | None) -> Any:
        changes: Any = {"_background": background}
        return replace(self, **changes)

    def afresh(self) -> Model:
        fresh: Model = self.with_background(None)
        return fresh

    def within(self, part: Frame) -> Model:
        there: Model = self.with_background(self.background.within(part))
        return there

    def framed(self, data: Selection) -> Selection:
        return boxed(data, f"The {self.name} model", self.is_flat)

    def sources(self, data: Selection) -> Selection:
        return data._anywhere

    def marked_sources(self, data: Selection) -> tuple[Selection, Vector]:
        sources = self.sources(data)
        self.marks(data)
        if np.isnan(sources.magnitudes_with_history).any():  # type: ignore[arg-type]
            raise ModelError(
                "Events outside the region excite too, and some have no magnitude. A magnitude "
                "threshold leaves them out."
            )
        return sources, self.marks(sources)


def background_share(background: Vector, triggered: Vector) -> Vector:
    """φ. An event that nothing can have triggered is background."""
    return np.divide(
        background, background + triggered, out=np.ones(triggered.size), where=triggered > 0
    )
