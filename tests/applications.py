"""Holds scenarios/applications against enumeration and k-means. Usage: applications.py RARELY"""
import itertools
import json
import math
import random
import subprocess
import sys
from pathlib import Path

import yaml

FOLDER = Path(__file__).resolve().parent.parent / "scenarios/applications"


def solved(name):
    file = FOLDER / f"{name}.yaml"
    printed = subprocess.run([sys.argv[1], "run", file, "--json", "-"], check=True, stdout=subprocess.PIPE).stdout
    return yaml.safe_load(file.read_text())["model"], json.loads(printed)


def flow_shop():
    model, result = solved("flow_shop")

    def makespan(jobs):
        ends = [0, 0, 0]
        for job in jobs:
            for machine, minutes in enumerate(model["let"]["minutes"][job - 1]):
                ends[machine] = max(ends[machine], ends[machine - 1] if machine else 0) + minutes
        return ends[-1]

    best = min(map(makespan, itertools.permutations(range(1, 8))))
    assert result["best_value"] == makespan(result["best"]["job"]) == best


def routing():
    model, result = solved("routing")
    places = list(zip(model["let"]["east"], model["let"]["north"]))
    means = model["inputs"]["demand"]["mean"]
    # The demand so far is a Poisson count.
    refills = [sum(math.exp(count * math.log(mean) - mean - math.lgamma(count + 1)) * ((count - 1) // 16)
                   for count in range(1, 120)) if mean else 0 for mean in range(sum(means) + 1)]

    def length(stops):
        total, demand, at = 0, 0, (0, 0)
        for stop in stops:
            place, more = places[stop - 1], means[stop - 1]
            total += math.dist(at, place) + 2 * math.hypot(*place) * (refills[demand + more] - refills[demand])
            demand, at = demand + more, place
        return total + math.hypot(*at)

    best = min(map(length, itertools.permutations(range(1, 7))))
    assert length(result["best"]["stop"]) < 1.001 * best
    assert abs(result["best_value"] - best) < 4 * result["std_error"]


def auction():
    model, result = solved("auction")
    assert result["best_value"] == max(
        sum(itertools.compress(model["let"]["price"], accept)) for accept in itertools.product((0, 1), repeat=12)
        if all(sum(itertools.compress(lot, accept)) <= 1 for lot in model["let"]["wanted"]))


def clustering():
    model, result = solved("clustering")
    points = list(zip(model["let"]["x"], model["let"]["y"]))

    def k_means(seed):
        centres = random.Random(seed).sample(points, 4)
        for _ in range(20):
            nearest = [min(centres, key=lambda centre: math.dist(point, centre)) for point in points]
            groups = [[point for point, own in zip(points, nearest) if own == centre] for centre in set(nearest)]
            centres = [tuple(sum(axis) / len(group) for axis in zip(*group)) for group in groups]
        return sum(math.dist(point, centre)**2 for point, centre in zip(points, nearest))

    assert math.isclose(result["best_value"], min(map(k_means, range(200))), rel_tol=1e-6)


def hamiltonian_cycle():
    model, result = solved("hamiltonian_cycle")
    tour = result["best"]["tour"]
    assert all(row.count(0) == 4 for row in model["distances"]) and sorted(tour) == list(range(1, 21))
    assert all(model["distances"][a - 1][b - 1] == 0 for a, b in zip(tour, tour[1:] + tour[:1]))


for application in (flow_shop, routing, auction, clustering, hamiltonian_cycle):
    print(application.__name__, flush=True)
    application()
