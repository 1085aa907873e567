"""The running process of a model whose intensity does not depend on its events."""

from collections.abc import Callable

from pointproc.models.contract import Process


class CurveProcess(Process):
    """`curve` gives λ at a time since the start. Unless it is monotone, it needs a `ceiling`."""

    def __init__(
        self,
        curve: Callable[[float], float],
        ceiling: Callable[[float, float], float] | None = None,
    ) -> None:
        self._curve, self._ceiling, self._now = curve, ceiling, 0.0

    def rate(self, wait: float) -> float:
        return self._curve(self._now + wait)

    def ceiling(self, wait: float) -> float:
        return self._ceiling(self._now, wait) if self._ceiling else super().ceiling(wait)

    def advance(self, wait: float) -> None:
        self._now += wait

    def occur(self, mark: float) -> None:
        pass
