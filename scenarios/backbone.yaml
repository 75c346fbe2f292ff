name: A European fibre backbone, Paris to Vienna
model:
  type: network
  graph: data/backbone.gml    # each link gives its mtbf and mttr, in hours
  shared_risks:               # what takes down several links at once
    - {name: Paris north duct, failure: {mtbf: 60000, mttr: 14}, links: [[Paris, London], [Paris, Brussels], [Paris, Frankfurt]]}
    - {name: Paris south duct, failure: {mtbf: 60000, mttr: 14}, links: [[Paris, Lyon], [Paris, Bordeaux]]}
    - {name: Danube bridge, failure: {mtbf: 90000, mttr: 24}, links: [[Vienna, Prague], [Vienna, Munich]]}
    - {name: Vienna east duct, failure: {mtbf: 50000, mttr: 14}, links: [[Vienna, Budapest], [Vienna, Zagreb]]}
    - {name: Channel anchor, failure: {mtbf: 40000, mttr: 150}, links: [[London, Paris], [London, Brussels]]}
    - {name: Frankfurt site power, failure: {mtbf: 80000, mttr: 4}, nodes: [Frankfurt]}
  terminals: [Paris, Vienna]
estimate:
  exact: false                # sample, although a network of this size can be solved exactly
report:
  at_most: 1e-6     # six nines
