name: Delay at a router's port, in microseconds
model:
  type: queue
  interarrival: {distribution: weibull, shape: 0.8, scale: 7}
  service: {distribution: categorical, values: [0.5, 4.6, 12], probabilities: [0.5, 0.2, 0.3]}
  wait_exceeds: 400
sweep:
  model.wait_exceeds: [100, 200, 300, 400, 500]
report:
  time_unit: microseconds
