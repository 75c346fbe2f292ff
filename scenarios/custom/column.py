"""The margin of a slender column against Euler buckling, in kN."""
import math
import sys

LENGTH = 4.0  # m

for line in sys.stdin:
    modulus, inertia, load = map(float, line.split())  # GPa, cm^4, kN
    capacity = math.pi**2 * modulus * inertia / LENGTH**2 / 100
    print(capacity - load, flush=True)
