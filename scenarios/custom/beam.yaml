name: A floor beam that yields or sags
model:
  type: command
  inputs:
    modulus: {distribution: lognormal, mean: 210, sd: 8}      # GPa
    strength: {distribution: lognormal, mean: 280, sd: 20}    # MPa
    load: {distribution: gumbel, mean: 12, sd: 2}             # kN/m
  template: beam.inp
  run: [python3, "{{scenario}}/beam.py", beam.inp]
  outputs: [utilisation, sag]
  event: "utilisation >= 1 or sag >= 35"
estimate:
  relative_error: 0.1
  max_evaluations: 1000
