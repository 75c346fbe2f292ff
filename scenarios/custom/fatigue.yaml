name: A welded joint over two million cycles
model:
  type: fatigue
  first_crack: 0.5                                                         # mm
  critical_crack: 25
  paris_constant: {distribution: lognormal, log_mean: -29.3, log_sd: 0.4}  # for mm and MPa
  stress_range: {distribution: lognormal, log_mean: 3.5, log_sd: 0.15}     # MPa
  cycles: 2e6
