name: A dike overtopped by the year's highest flood
model:
  type: formula
  inputs:
    flow: {distribution: gumbel, location: 900, scale: 420, lower: 0}       # m^3/s
    roughness: {distribution: lognormal, mean: 32, sd: 4}                   # Strickler's coefficient
    bed_down: {distribution: triangular, min: 49, mode: 50, max: 51}        # m above the sea
    bed_up: {distribution: triangular, min: 54, mode: 55, max: 56}
  correlation: [[bed_down, bed_up, 0.4]]
  let:
    slope: "(bed_up - bed_down) / 5000"
    depth: "(flow / (300 * roughness * sqrt(slope)))^0.6"
  event: "bed_down + depth >= 59.5"
