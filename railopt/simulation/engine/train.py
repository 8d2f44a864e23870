"""A train: constant rates, or tractive effort against resistance."""

import math
from dataclasses import dataclass

import numpy as np

from railopt.formulas.motion import GRAVITY
from railopt.simulation.engine.arrays import Floats


@dataclass(frozen=True)
class Effort:
    """A force against speed: the least of a (speed, force) curve, a force and power / speed, plus a steady `extra`.

    Beyond the curve's last point, its power stays the same.
    """

    curve: tuple[tuple[float, float], ...] = ()
    force: float = math.inf
    power: float = math.inf
    extra: float = 0.0

    def at(self, speeds: Floats) -> Floats:
        moving = np.maximum(speeds, 1e-3)
        forces: Floats = np.minimum(self.force, self.power / moving)
        if self.curve:
            known_speeds, known_forces = zip(*self.curve, strict=True)
            fading = np.minimum(known_speeds[-1] / moving, 1.0)
            forces = np.minimum(forces, np.interp(speeds, known_speeds, known_forces) * fading)
        return forces + self.extra


@dataclass(frozen=True)
class Forces:
    """What moves a train of known mass. Resistance is r0 + r1 v + r2 v², in newtons.

    `tunnel_resistance` holds (cross-section, what a tunnel of that size adds to r2), smallest first.
    """

    mass: float
    traction: Effort
    resistance: tuple[float, float, float] = (0.0, 0.0, 0.0)
    rotating_mass_factor: float = 1.0
    brakes: Effort | None = None
    tunnel_resistance: tuple[tuple[float, float], ...] = ()

    def rate(self, effort: Effort, speeds: Floats, resistance_sign: float) -> Floats:
        r0, r1, r2 = self.resistance
        resistance = r0 + r1 * speeds + r2 * speeds**2
        return (effort.at(speeds) + resistance_sign * resistance) / (self.mass * self.rotating_mass_factor)


@dataclass(frozen=True)
class RollingStock:
    """A train's length and performance.

    Without `forces`, the two rates hold on level track and a gradient adds to them: a − gG and b + gG.
    Where `forces` gives the traction or the brakes, the matching rate is only a cap. With `steady_braking` the driver
    holds `deceleration` whatever the gradient, as railtoolkit files assume.
    """

    length: float
    acceleration: float = math.inf
    deceleration: float = math.inf
    max_speed: float = math.inf
    forces: Forces | None = None
    steady_braking: bool = False
    name: str = ""

    @property
    def gravity(self) -> float:
        """The deceleration that a gradient of 1 would cause, after rotating masses."""
        return GRAVITY / (self.forces.rotating_mass_factor if self.forces else 1.0)

    def tunnel_drag(self, cross_sections: Floats) -> Floats:
        """The deceleration over v² that each tunnel adds: linear between the sizes known, and the nearest beyond."""
        if self.forces is None or not self.forces.tunnel_resistance:
            return np.zeros(len(cross_sections))
        areas, coefficients = zip(*self.forces.tunnel_resistance, strict=True)
        added = np.where(cross_sections > 0, np.interp(cross_sections, areas, coefficients), 0.0)
        return added / (self.forces.mass * self.forces.rotating_mass_factor)

    def pulling(self, speeds: Floats) -> tuple[Floats, float]:
        """Acceleration on level track at each speed, and the cap on it once the gradient has acted."""
        if self.forces is None:
            return np.full(len(speeds), float(self.acceleration)), math.inf
        return self.forces.rate(self.forces.traction, speeds, -1.0), float(self.acceleration)

    def braking(self, speeds: Floats) -> tuple[Floats, float]:
        """Deceleration on level track at each speed, and the cap on it once the gradient has acted."""
        if self.forces is None or self.forces.brakes is None:
            cap = float(self.deceleration) if self.steady_braking else math.inf
            return np.full(len(speeds), float(self.deceleration)), cap
        return self.forces.rate(self.forces.brakes, speeds, 1.0), float(self.deceleration)
