name: Thirty pallets that miss their ship
model:
  type: production_line
  machines:
    - {name: filler, rate: 1.2, failure_rate: 0.03, repair_rate: 0.3}
    - {name: capper, rate: 1.4, failure_rate: 0.02, repair_rate: 0.5}
    - {name: labeller, rate: 1.1, failure_rate: 0.05, repair_rate: 0.4}
    - {name: packer, rate: 1.5}
  buffers: [4, 4, 4]
  late: {parts: 30, deadline: 110}
