# Your own simulator, in any language. Run it with --allow-commands.
# For each line of inputs that it reads, the program prints one line with one number, and flushes.
name: A bolt in shear
model:
  type: command
  inputs:
    strength: {distribution: lognormal, mean: 90, sd: 7}
    load: {distribution: gumbel, mean: 30, sd: 3}
  run:                  # more usually: [python3, simulate.py]
    - python3
    - -c
    - |
      import sys
      for line in sys.stdin:
          strength, load = map(float, line.split())
          print(strength - load, flush=True)
  # template: bolt.inp  # for a program that reads a file and exits; {{load}} in it stands for that input
  # calls: calls.csv    # keeps every answer, for this run and later ones
  on_error: stop        # or failure: a point that crashes twice counts as failed
  timeout: 60           # seconds to wait for one answer
  event: "output <= 0"
estimate:
  relative_error: 0.1
  max_evaluations: 1000 # calls; so small a budget takes the frugal route
