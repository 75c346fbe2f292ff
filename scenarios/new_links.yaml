name: Which links to add, so that 200 Gbit/s get from Madrid to Warsaw
model:
  type: network
  graph: data/backbone.gml
  link_capacity: 100
  demand: 200
  extra_links:                # a link with a cost is for sale
    - {from: Madrid, to: Marseille, mtbf: 8000, mttr: 12, cost: 41}
    - {from: Madrid, to: Paris, mtbf: 6500, mttr: 12, cost: 53}
    - {from: Barcelona, to: Lyon, mtbf: 12500, mttr: 12, cost: 27}
    - {from: Barcelona, to: Rome, mtbf: 7800, mttr: 120, cost: 60}
    - {from: Warsaw, to: Vienna, mtbf: 12000, mttr: 12, cost: 28}
    - {from: Warsaw, to: Copenhagen, mtbf: 10000, mttr: 120, cost: 45}
    - {from: Bordeaux, to: Lyon, mtbf: 15000, mttr: 12, cost: 22}
  terminals: [Madrid, Warsaw]
optimize:
  budget: 100
