# Components that fail and are repaired, and the gates that say when the system is down.
name: Cooling water
model:
  type: system
  components:                   # or file: FILE, an Open-PSA or Galileo fault tree
    pump: {failure_rate: 2e-4, repair_rate: 0.05, count: 3, crew: fitters}
    mains: {failure_rate: 1e-4, repair_rate: 0.5}
    generator: {failure_rate: 2e-3, repair_rate: 0.1, dormancy: 0.05}   # it ages slowly while it waits
    filter: {probability: 1e-6}   # or, in place of rates: life and repair, with any distribution
  crews: {fitters: 1}
  gates:                        # and, or, at_least, priority_and, spare
    no_pump: {at_least: 3, of: [pump]}
    no_power: {spare: [mains, generator]}
    no_water: {or: [no_pump, no_power, filter]}
  common_causes: [{of: [pump], beta: 0.001}]
  top: no_water
  measure: unreliability        # or unavailability, or mttf
  mission: 720
