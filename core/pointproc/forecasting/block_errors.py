"""How sure a difference in held-out score is, from its scatter between blocks of time.

The events of a cluster win or lose together, so they cannot count as independent. Blocks of time
that are longer than most clusters nearly can.
"""

import itertools
import math

import numpy as np

from pointproc.numerics.arrays import Vector

BLOCKS = 10


def block_stderr(gains: Vector, counts: Vector) -> float:
    """The jackknife's standard error of Σ gains / Σ counts, leaving out one block at a time.

    The usual formula for a ratio would shrink to nothing as one sequence comes to hold most of the
    events. This one then grows, and is NaN if one block holds them all.
    """
    others = counts.sum() - counts
    if not (others.all() and np.isfinite(gains).all()):
        return math.nan
    return math.sqrt(gains.size - 1) * float(np.std((gains.sum() - gains) / others))


def sign_flip_p_value(gains: Vector) -> float:
    """The chance of a sum this far from 0, if each block were as likely to favour either model.

    Unlike a t test, this holds however unequal the blocks are. It is never put below the likelihood
    ratio e^(−|Σ gains|), or rounding alone could tell two equal models apart.
    """
    if not np.isfinite(gains).all():
        return math.nan
    signs, total = np.array([*itertools.product((1, -1), repeat=gains.size)]), abs(gains.sum())
    return max(float(np.mean(abs(signs @ gains) >= total * (1 - 1e-12))), math.exp(-total))
