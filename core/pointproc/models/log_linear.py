"""What the models with ln λ linear in some coefficients share."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pointproc.models.abilities import Chart
from pointproc.models.contract import Parameter
from pointproc.numerics.arrays import Matrix, Vector

_CAP = 300.0  # On ln λ. Beyond it log L is hopeless anyway, and squares would overflow.


def coefficient(name: str, symbol: str, unit: str, meaning: str) -> Parameter:
    return Parameter(name, symbol, unit, meaning, lower=-math.inf)


def subscript(number: int) -> str:
    return str(number).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def rates_from(logs: Matrix) -> Matrix:
    return np.exp(np.minimum(logs, _CAP))


def rate_from(log: float) -> float:
    return math.exp(min(log, _CAP))


def whitened_chart(
    names: Sequence[str], fixed: Mapping[str, float], centre: Vector, scale: Vector, gram: Matrix
) -> Chart:
    """Coordinates about `centre` in which `gram`, the information per event, is the identity.

    Powers of time, or time and the count so far, are so nearly collinear that in their own
    coefficients every direction but one would look flat.
    """
    free = np.array([index for index, name in enumerate(names) if name not in fixed], int)
    origin = np.array([fixed.get(name, value) for name, value in zip(names, centre, strict=True)])
    part = gram[free[:, None], free]
    sizes = np.sqrt(np.diag(part).clip(1e-200))
    root = np.linalg.cholesky(part / np.outer(sizes, sizes) + 1e-13 * np.eye(free.size))
    basis = np.zeros((free.size, len(names)))
    basis[:, free] = np.linalg.inv(root) * scale[free] / sizes
    return Chart(
        [coefficient(names[index], "", "", "") for index in free],
        lambda points: origin + points @ basis,
        lambda params: ((params - origin)[free] * sizes / scale[free]) @ root,
    )
