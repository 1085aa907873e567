"""The optimisers, by the names that users choose them by."""

from dataclasses import dataclass

from pointproc.errors import ModelError
from pointproc.optimize.newton import newton
from pointproc.optimize.problem import Optimizer
from pointproc.text import unknown_name


@dataclass(frozen=True)
class Method:
    title: str
    run: Optimizer


OPTIMIZERS = {"newton": Method("Newton, safeguarded", newton)}


def get_optimizer(name: str) -> Optimizer:
    if name not in OPTIMIZERS:
        raise ModelError(unknown_name("optimizer", name, OPTIMIZERS))
    return OPTIMIZERS[name].run
