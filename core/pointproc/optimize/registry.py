"""The optimisers, by the names that users choose them by."""

from dataclasses import dataclass

from pointproc.errors import ModelError
from pointproc.optimize.classics import dfp, rosenbrock
from pointproc.optimize.from_scipy import bfgs, nelder_mead, powell
from pointproc.optimize.judged import judged
from pointproc.optimize.newton import newton
from pointproc.optimize.plain_newton import plain_newton
from pointproc.optimize.problem import Optimizer
from pointproc.text import unknown_name


@dataclass(frozen=True)
class Method:
    title: str
    run: Optimizer


OPTIMIZERS = {
    "newton": Method("Newton, safeguarded", newton),
    "newton-plain": Method("Newton, plain", plain_newton),
    "dfp": Method("DFP", judged(dfp, patience=2)),
    "bfgs": Method("BFGS", judged(bfgs, patience=2)),
    "powell": Method("Powell", judged(powell)),
    "rosenbrock": Method("Rosenbrock", judged(rosenbrock, patience=2)),
    "nelder-mead": Method("Nelder–Mead", judged(nelder_mead, patience=10)),
}


def get_optimizer(name: str) -> Optimizer:
    if name not in OPTIMIZERS:
        raise ModelError(unknown_name("optimizer", name, OPTIMIZERS))
    return OPTIMIZERS[name].run
