"""Test functions with known indices, as models."""

import math

import numpy as np

from railopt.line.units import RATIO
from railopt.runs.work import InProcess
from railopt.sensitivity.design import analyse
from railopt.sensitivity.model import Model
from railopt.uncertainty.distributions import Uniform
from railopt.uncertainty.inputs import Input, Uncertainty


class Function(Model):
    def __init__(self, function, distributions, groups=None):
        pairs = enumerate(zip(distributions, groups or [None] * len(distributions), strict=True))
        inputs = tuple(Input(f"x{i}", each, dimension=RATIO, group=group) for i, (each, group) in pairs)
        super().__init__(Uncertainty(inputs), ["y"])
        self.function = function

    def evaluate(self, draws):
        return self.stacked([self.function(*(draws[name] for name in self.uncertainty.names))], draws)


def ishigami(x, y, z):
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


def ishigami_model(groups=None):
    return Function(ishigami, [Uniform(-math.pi, math.pi)] * 3, groups)


ISHIGAMI_PROBLEM = {"num_vars": 3, "names": ["x0", "x1", "x2"], "bounds": [[-math.pi, math.pi]] * 3}
_FIRST = np.array([(1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
_PAIR = 0.01 * math.pi**8 * 8 / 225
ISHIGAMI_S1 = _FIRST / (_FIRST.sum() + _PAIR)
ISHIGAMI_S13 = _PAIR / (_FIRST.sum() + _PAIR)
ISHIGAMI_ST = ISHIGAMI_S1 + ISHIGAMI_S13 * np.array([1, 0, 1])

_G_WEIGHTS = np.array([0, 1, 4.5, 9, 99, 99])
_G_PARTS = 1 / (3 * (1 + _G_WEIGHTS) ** 2)
G_S1 = _G_PARTS / (np.prod(1 + _G_PARTS) - 1)
G_ST = G_S1 * np.prod(1 + _G_PARTS) / (1 + _G_PARTS)


def g_function(*inputs):
    return math.prod((abs(4 * x - 2) + weight) / (1 + weight) for x, weight in zip(inputs, _G_WEIGHTS, strict=True))


def g_model():
    return Function(g_function, [Uniform(0, 1)] * 6)


def indices_of(method, samples):
    return analyse(method, InProcess(), samples).indices["y"]
