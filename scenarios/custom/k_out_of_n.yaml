name: Three of six pumps for a month
model:
  type: k_out_of_n
  units: 6
  needed: 3
  failure_rate: 2e-4    # an hour
  repair_rate: 0.1
  mission: 720          # hours
