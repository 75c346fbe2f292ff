# Lengths are in mm, forces in N and stresses in MPa.
name: The lightest bracket that neither yields nor sags
model:
  type: formula
  inputs:
    width: 40
    depth: 80
    strength: {distribution: lognormal, mean: 355, sd: 22}
    modulus: {distribution: lognormal, mean: 2.1e5, sd: 8e3}
    weight: {distribution: gumbel, mean: 3000, sd: 450}
    side_load: {distribution: normal, mean: 1200, sd: 300}
  let:
    length: 1000
    stress: "6 * length * (weight / (width * depth^2) + side_load / (width^2 * depth))"
    sag: "4 * weight * length^3 / (modulus * width * depth^3)"
  event: "stress >= strength or sag >= 9"
design:
  variables:
    width: {sets: model.inputs.width, min: 20, max: 80}
    depth: {sets: model.inputs.depth, min: 40, max: 160}
  minimize: "width * depth"
  constraints: ["estimate <= 1e-6"]
