# Times are in hours.
name: A hospital's power within a year
model:
  type: system
  components:
    grid: {failure_rate: 2e-4, repair_rate: 0.25}
    diesel: {failure_rate: 1e-3, repair: {distribution: lognormal, mean: 20, sd: 15}, dormancy: 0.02, count: 2, crew: mechanics}
    switchboard: {life: {distribution: weibull, shape: 2, scale: 2e6}}
  crews: {mechanics: 1}
  gates:
    no_supply: {spare: [grid, diesel]}
    blackout: {or: [no_supply, switchboard]}
  top: blackout
  mission: 8760
report:
  time_unit: hours
