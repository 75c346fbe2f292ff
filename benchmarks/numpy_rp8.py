"""RP8 as one NumPy function, in rarely and in OpenTURNS: the seconds to a true 1% error, on one thread.

That is the mean squared relative error times the mean seconds, over 1e-4. It needs python3-openturns.
"""
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import openturns as ot

import rarely

MOMENTS = [(120, 12)] * 4 + [(50, 10), (40, 8)]
TRUTH = 7.897937e-4


def margin(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any) -> Any:
    return a + 2 * b + 2 * c + d - 5 * e - 5 * f


def with_rarely(seed: int) -> float:
    inputs = {name: {"distribution": "lognormal", "mean": mean, "sd": sd}
              for name, (mean, sd) in zip("abcdef", MOMENTS)}
    return float(rarely.estimate(margin, inputs, at_most=0, seed=seed).estimate)


def with_openturns(seed: int) -> float:
    """FORM, and then importance sampling about its design point, in large blocks: its best method here."""
    ot.RandomGenerator.SetSeed(seed)
    law = ot.ComposedDistribution([ot.LogNormalMuSigma(*moments).getDistribution() for moments in MOMENTS])
    function = ot.PythonFunction(6, 1, func_sample=lambda points: margin(*np.asarray(points).T)[:, None])
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(law)), ot.LessOrEqual(), 0)
    form = ot.FORM(ot.AbdoRackwitz(), event, law.getMean())
    form.run()
    proposal = ot.Normal(form.getResult().getStandardSpaceDesignPoint(), [1] * 6)
    sampling = ot.ProbabilitySimulationAlgorithm(ot.StandardEvent(event), ot.ImportanceSamplingExperiment(proposal))
    sampling.setBlockSize(10_000)
    sampling.setMaximumOuterSampling(5)
    sampling.setMaximumCoefficientOfVariation(0)
    sampling.run()
    return float(sampling.getResult().getProbabilityEstimate())


def seconds_to_one_percent(solve: Callable[[int], float], seeds: int = 100) -> float:
    start = time.perf_counter()
    squares = np.mean([(solve(seed) / TRUTH - 1)**2 for seed in range(1, seeds + 1)])
    return float(squares) * (time.perf_counter() - start) / seeds / 1e-4


if __name__ == "__main__":
    ot.TBB.Disable()
    theirs, ours = map(seconds_to_one_percent, (with_openturns, with_rarely))
    print("| OpenTURNS, seconds | rarely, seconds | ratio |\n| ---: | ---: | ---: |")
    print(f"| {theirs:.2g} | {ours:.2g} | {theirs / ours:.0f} |")
