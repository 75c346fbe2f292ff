"""SciPy's frozen distributions as ours."""
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ._core import InputError

Keys = dict[str, Any]

# Each takes SciPy's shapes, and then its scale. Our own laws are quicker, and exact in both tails.
_CONTINUOUS: dict[str, Callable[..., Keys]] = {
    "norm": lambda scale: {"distribution": "normal", "mean": 0, "sd": scale},
    "lognorm": lambda s, scale: {"distribution": "lognormal", "log_mean": math.log(scale), "log_sd": s},
    "expon": lambda scale: {"distribution": "exponential", "rate": 1 / scale},
    "gamma": lambda a, scale: {"distribution": "gamma", "shape": a, "scale": scale},
    "chi2": lambda df, scale: {"distribution": "gamma", "shape": df / 2, "scale": 2 * scale},
    "weibull_min": lambda c, scale: {"distribution": "weibull", "shape": c, "scale": scale},
    "rayleigh": lambda scale: {"distribution": "rayleigh", "scale": scale},
    "gumbel_r": lambda scale: {"distribution": "gumbel", "location": 0, "scale": scale},
    "genextreme": lambda c, scale: {"distribution": "gev", "location": 0, "scale": scale, "shape": -c},
    "invweibull": lambda c, scale: {"distribution": "frechet", "shape": c, "scale": scale},
    "t": lambda df, scale: {"distribution": "student_t", "df": df, "scale": scale},
    "uniform": lambda scale: {"distribution": "uniform", "min": 0, "max": scale},
    "triang": lambda c, scale: {"distribution": "triangular", "min": 0, "mode": c * scale, "max": scale},
    "beta": lambda a, b, scale: {"distribution": "beta", "alpha": a, "beta": b, "min": 0, "max": scale},
    "pareto": lambda b, scale: {"distribution": "pareto", "shape": b, "scale": scale},
    "lomax": lambda c, scale: {"distribution": "lomax", "shape": c, "scale": scale},
}
_MOST_VALUES = 100_000
# Below this, a tail that SciPy has as one minus the other has lost its digits.
_DOUBTFUL_TAIL = 1e-6


def is_frozen(law: Any) -> bool:
    return hasattr(law, "dist") and hasattr(law, "kwds") and hasattr(law, "ppf")


def _discrete_keys(law: Any) -> Keys:
    low, high = law.support()
    middle = law.median()
    values = np.arange(max(low, middle - _MOST_VALUES // 2), min(high, middle + _MOST_VALUES // 2) + 1)
    chances = law.pmf(values)
    if not abs(chances.sum() - 1) < 1e-9 or (values[-1] < high and chances[-1] > 0):
        raise InputError(f"SciPy's {law.dist.name} has too many values here; use a continuous distribution")
    return {"distribution": "categorical", "values": values[chances > 0], "probabilities": chances[chances > 0]}


def as_keys(law: Any) -> Any:
    """Our keys for a frozen distribution, or None if we have no such law. Anything else stays as it is."""
    if not is_frozen(law):
        return law
    shapes = (law.dist.shapes or "").replace(",", " ").split()
    given = {"loc": 0, "scale": 1, **dict(zip([*shapes, "loc", "scale"], law.args)), **law.kwds}
    if any(np.ndim(value) > 0 for value in given.values()):
        raise InputError(f"SciPy's {law.dist.name} has arrays as parameters; use a dict with lists, or with a count")
    if math.isnan(law.support()[0]):
        raise InputError(f"SciPy's {law.dist.name} has no such parameters as {given}")
    if hasattr(law.dist, "pmf"):
        return _discrete_keys(law)
    if law.dist.name not in _CONTINUOUS or not type(law.dist).__module__.startswith("scipy."):
        return None
    keys = _CONTINUOUS[law.dist.name](*(given[name] for name in [*shapes, "scale"]))
    if given["loc"] != 0:
        keys["mean" if law.dist.name == "norm" else "location"] = given["loc"]
    return keys


class TailLaw:
    """Any other continuous distribution. SciPy often has a far tail only as 1 - cdf, so that is integrated anew."""

    def __init__(self, law: Any):
        self._law = law
        self._ends = [float(end) for end in law.support()]
        self._median = float(law.median())
        self._spread = float(law.ppf(0.75) - law.ppf(0.25))

    def describe(self) -> str:
        given = [*map(str, self._law.args), *(f"{name} {value}" for name, value in self._law.kwds.items())]
        return f"{self._law.dist.name}({', '.join(given)})"

    def mean(self) -> float:
        return float(self._law.mean())

    def cdf(self, x: float) -> float:
        return self._tail(x, False)

    def survival(self, x: float) -> float:
        return self._tail(x, True)

    def quantile(self, chance: float) -> float:
        return self._inverse(chance, False)

    def upper_quantile(self, chance: float) -> float:
        return self._inverse(chance, True)

    def _tail(self, x: float, upper: bool) -> float:
        from scipy.integrate import quad
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tail = float(self._law.sf(x) if upper else self._law.cdf(x))
            # One minus a number near 1 is a whole multiple of 2^-53.
            if tail > _DOUBTFUL_TAIL or not (tail * 2**53).is_integer() or not self._ends[0] < x < self._ends[1]:
                return tail
            unit = max(abs(x - self._median), self._spread) * (1 if upper else -1)
            length = (self._ends[upper] - x) / unit
            return abs(unit) * float(quad(lambda step: self._law.pdf(x + unit * step), 0, length, epsabs=0,
                                          epsrel=1e-12)[0])

    def _inverse(self, chance: float, upper: bool) -> float:
        from scipy.optimize import brentq
        if chance <= 0 or chance >= 1:
            return self._ends[upper == (chance <= 0)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            x = float(self._law.isf(chance) if upper else self._law.ppf(chance))
        if chance > _DOUBTFUL_TAIL or abs(self._tail(x, upper) / chance - 1) < 1e-11:
            return x

        def excess(value: float) -> float:
            return math.log(max(self._tail(value, upper), 1e-320)) - math.log(chance)

        near, far = self._median, self._median + (self._spread if upper else -self._spread)
        while math.isfinite(far) and excess(far) > 0:
            near, far = far, far + 3 * (far - self._median)
        return float(brentq(excess, near, far, xtol=1e-300, rtol=1e-14, disp=False)) if math.isfinite(far) else near
