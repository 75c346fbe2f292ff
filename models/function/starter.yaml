# The best values of some variables, within constraints.
name: The lightest can that holds a litre
model:
  type: function
  variables:
    radius: {min: 1, max: 20}               # cm; also: integer: true, count: 10, start_mean, start_sd
    height: {min: 1, max: 40}
    wall: {values: [0.02, 0.03, 0.05]}      # the sheets in stock
  let:
    area: "2 * pi * radius * (radius + height)"
  minimize: "7.85 * wall * area"            # grams; or maximize
  constraints:
    - "pi * radius^2 * height >= 1000"
    - "wall >= radius / 200"
optimize:
  method: auto                              # auto | ce | face
