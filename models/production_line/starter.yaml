# The throughput of machines in series with buffers between them.
name: Saw, mill and wash
model:
  type: production_line
  machines:
    - name: saw
      work: 0.8                       # a fixed cycle time; any time may be a number or a distribution
      life: {distribution: weibull, shape: 1.5, scale: 55}
      repair: {distribution: lognormal, mean: 2.5, sd: 2}
    - {name: mill, rate: 1.0, failure_rate: 0.04, repair_rate: 0.5}   # rates mean exponential times
    - {name: wash, work: 0.65}        # never fails
  buffers: [4, 2]
  # late: {parts: 40, deadline: 110}  # instead: the probability of missing this deadline
# optimize: {total_buffer: 6}         # instead, and without buffers: the best places for six
# optimize: {throughput_at_least: 0.85}   # or the fewest places that reach this
