name: A column against buckling
model:
  type: command
  inputs:
    modulus: {distribution: lognormal, mean: 210, sd: 8}
    inertia: {distribution: lognormal, mean: 600, sd: 30}
    load: {distribution: lognormal, mean: 300, sd: 45}
  run: [python3, column.py]
  event: "output <= 0"
estimate:
  relative_error: 0.1
  max_evaluations: 1000
