"""Stands in for a finite-element code: it reads one file, prints its results, and exits."""
import sys
from pathlib import Path

given = {name: float(value) for name, value in map(str.split, Path(sys.argv[1]).read_text().splitlines())}
moment = given["load"] * given["span"] ** 2 / 8  # kN m
sag = 5 * given["load"] * given["span"] ** 4 / (384 * given["modulus"] * 83.6) * 1e3  # mm
print("solved")
print(moment / 0.557 / given["strength"], sag)
