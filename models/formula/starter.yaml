# The probability that a function of random inputs crosses a limit.
name: A tie bar in tension
model:
  type: formula
  inputs:
    strength: {distribution: lognormal, mean: 400, sd: 25}   # MPa
    area: {distribution: normal, mean: 500, sd: 10}          # mm^2
    load: {distribution: gumbel, mean: 60, sd: 8}            # kN
  let:                                                       # optional named terms
    stress: "1000 * load / area"
  event: "strength - stress <= 0"                            # or expectation: "max(stress - strength, 0)"
estimate:
  relative_error: 0.01                                       # standard error / estimate
