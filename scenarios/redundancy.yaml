name: The most reliable safety loop for a budget
model:
  type: function
  variables:
    sensors: {min: 1, max: 6, integer: true}
    controllers: {min: 1, max: 6, integer: true}
    valves: {min: 1, max: 6, integer: true}
    valve_grade: {values: [1, 2, 3]}
    test_interval: {min: 0.5, max: 12}      # months
  let:
    hidden: "test_interval / 12"
  minimize: "(0.08 * hidden)^sensors + (0.02 * hidden)^controllers + (0.15 * hidden / valve_grade)^valves"
  constraints:
    - "2 * sensors + 7 * controllers + 3 * valves * valve_grade + 60 / test_interval <= 45"
optimize:
  method: auto
