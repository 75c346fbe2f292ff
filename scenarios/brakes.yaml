# The tree is a Galileo file, with rates an hour.
name: A lift's brakes between two inspections
model:
  type: system
  file: data/brakes.dft
  mission: 2000
report:
  time_unit: hours
