name: A bottling line, in pallets a minute
model:
  type: production_line
  machines:                     # times are in minutes, for one pallet
    - name: filler
      work: 5
      life: {distribution: weibull, shape: 1.5, scale: 220}
      repair: {distribution: lognormal, mean: 12, sd: 8}
    - name: capper
      work: 4.5
      life: {distribution: exponential, mean: 400}
      repair: {distribution: lognormal, mean: 8, sd: 5}
    - name: labeller
      work: 5.2
      life: {distribution: weibull, shape: 1.5, scale: 150}
      repair: {distribution: lognormal, mean: 10, sd: 6}
    - name: packer
      work: {distribution: triangular, min: 3, mode: 4, max: 6.5}
  buffers: [4, 4, 4]
estimate:
  relative_error: 0.001
report:
  time_unit: minutes
