# The probability of a long wait in a queue, or the share of arrivals that a full queue loses.
name: A packet buffer at 80% load
model:
  type: queue
  interarrival: {distribution: exponential, rate: 0.8}
  service: {distribution: gamma, shape: 4, scale: 0.25}
  wait_exceeds: 60              # P(wait before service > 60); leave it out to ask for the share that is lost
  # servers: 2
  # capacity: 50                # places, those in service included
