# The route is fixed before the demands are known. When the van runs empty, it drives to the depot and back.
name: A delivery route under random demands
model:
  type: function
  variables:
    stop: {permutation: 6}
  inputs:
    demand: {distribution: poisson, mean: [3, 7, 2, 8, 4, 6]}
  let:
    east: [2, 11, -9, 4, -3, 14]  # km from the depot
    north: [9, 8, 5, -2, -12, -7]
    x: "east[stop]"
    y: "north[stop]"
    home: "sqrt(x^2 + y^2)"
    legs: "sqrt((x[2:6] - x[1:5])^2 + (y[2:6] - y[1:5])^2)"
    refills: "maximum(ceil(cumsum(demand[stop]) / 16) - 1, 0)"      # so far, with 16 crates in the van
    detours: "refills[1] * home[1] + sum((refills[2:6] - refills[1:5]) * home[2:6])"
  minimize: "home[1] + sum(legs) + home[6] + 2 * detours"
optimize: {}
