"""Holds the built examples of scenarios/custom against answers found by other means.

Usage: custom_examples.py RARELY EXAMPLES BUILT
"""
import json
import math
import subprocess
import sys

rarely, examples, built = sys.argv[1:]


def output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def normal_tail(score):
    return math.erfc(score / math.sqrt(2)) / 2


def check(name, estimate, error, truth, asked=0.01):
    print(f"{name}: {estimate:.5g} +- {error:.2g}, against {truth:.5g}")
    assert abs(estimate - truth) < 4 * error < min(10 * asked, 0.5) * truth


def check_program(name, truth):
    check(name, *map(float, output(f"{built}/{name}").split("+-")), truth)


def check_scenario(name, truth, *options, asked=0.01):
    result = json.loads(output(rarely, "run", f"{examples}/{name}.yaml", "--json", "-", *options))
    check(name, result["estimate"], result["std_error"], truth, asked)
    assert result["audits"]
    return result


def fatigue():
    log_median_life = math.log(2 * (0.5**-0.5 - 25**-0.5)) + 29.3 - 3 * 3.5 - 1.5 * math.log(math.pi)
    return normal_tail((log_median_life - math.log(2e6)) / math.hypot(0.4, 3 * 0.15))


def column():
    variances = [math.log1p((sd / mean)**2) for mean, sd in ((210, 8), (600, 30), (300, 45))]
    margin = math.log(math.pi**2 * 210 * 600 / 1600 / 300) - (variances[0] + variances[1] - variances[2]) / 2
    return normal_tail(margin / math.sqrt(sum(variances)))


def beam():
    """The load exceeds the lesser of two capacities, summed over a grid of their normal scores."""
    def lognormal(mean, sd, score):
        variance = math.log1p((sd / mean)**2)
        return mean * math.exp(math.sqrt(variance) * score - variance / 2)

    def exceeds(load):
        return -math.expm1(-math.exp(-(load - 12) * math.pi / (2 * math.sqrt(6)) - 0.5772157))

    grid = [(i / 10, math.exp(-i * i / 200) / math.sqrt(200 * math.pi)) for i in range(-70, 71)]
    yields = [(lognormal(280, 20, score) * 0.557 / 4.5, weight) for score, weight in grid]
    sags = [(lognormal(210, 8, score) * 35 * 384 * 83.6 / (5e3 * 6**4), weight) for score, weight in grid]
    return sum(first * second * exceeds(min(a, b)) for a, first in yields for b, second in sags)


def k_out_of_n():
    """The forward equations of the count of pumps down, in steps of a hundredth of an hour."""
    chances = [1, 0, 0, 0, 0]
    for _ in range(72_000):
        flows = [(6 - down) * 2e-4 * chances[down] - (0.1 * chances[down + 1] if down < 3 else 0) for down in range(4)]
        for down, flow in enumerate(flows):
            chances[down] -= flow / 100
            chances[down + 1] += flow / 100
    return chances[4]


def long_run():
    weights = [math.perm(6, down) * 2e-3**down for down in range(7)]
    return sum(weights[4:]) / sum(weights)


def check_alignment():
    first, second, found = output(f"{built}/alignment").split()
    row = list(range(len(second) + 1))
    for i, letter in enumerate(first, 1):
        above, row = row, [i]
        for j, other in enumerate(second, 1):
            row.append(min(above[j] + 1, row[j - 1] + 1, above[j - 1] + (letter != other)))
    assert int(found) == row[-1]


def check_control():
    """Riccati's recursion for the cost to go, a p^2 + 2 b p v + c v^2."""
    a = b = c = 0
    for _ in range(500):
        cross, square = a / 2 + b, a / 4 + b + c
        effort = 0.2 + c / 4
        gains = b / 2 / effort, (b / 2 + c) / 2 / effort
        a, b, c = (1 + a - effort * gains[0]**2, cross - effort * gains[0] * gains[1],
                   0.5 + square - effort * gains[1]**2)
    for found, best in zip(output(f"{built}/policy").split(), gains):
        assert abs(float(found) / best - 1) < 0.03
    for cost in output(f"{built}/control").split():
        assert a * 0.9999 < float(cost) < a * 1.01


check_alignment()
check_control()
check_program("long_run", long_run())
check_program("first_estimate", normal_tail(6))
check_program("two_modes", normal_tail(5.5) + normal_tail(1)**10)
check_program("own_law", 26 * math.exp(-25))
assert output(f"{built}/first_optimum").strip() == "1 at 2, 4"
assert check_scenario("fatigue", fatigue(), "--plugin", f"{built}/libfatigue.so")["tables"][-1]["key"] == "life"
check_scenario("k_out_of_n", k_out_of_n(), "--plugin", f"{built}/libk_out_of_n.so")
check_scenario("column", column(), "--allow-commands", asked=0.1)
check_scenario("beam", beam(), "--allow-commands", asked=0.1)
