# The throughput of machines in series with buffers between them.
name: Saw, mill and wash
model:
  type: production_line
  machines:                           # rates are per unit of time
    - {name: saw, rate: 1.2, failure_rate: 0.02, repair_rate: 0.4}
    - {name: mill, rate: 1.0, failure_rate: 0.04, repair_rate: 0.5}
    - {name: wash, rate: 1.5}         # never fails
  buffers: [4, 2]
  # late: {parts: 40, deadline: 110}  # instead: the probability of missing this deadline
# optimize: {total_buffer: 6}         # instead, and without buffers: the best places for six
