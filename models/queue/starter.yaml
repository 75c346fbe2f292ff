# The probability of a long wait in a queue with one server, in the steady state.
name: A packet buffer at 80% load
model:
  type: queue
  interarrival: {distribution: exponential, rate: 0.8}
  service: {distribution: gamma, shape: 4, scale: 0.25}
  wait_exceeds: 60              # P(wait before service > 60)
