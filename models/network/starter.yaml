# The probability that failures cut the terminals apart.
name: A ring with one chord
model:
  type: network
  links:                        # or graph: FILE, in GML, GraphML, DOT, CSV or as an edge list
    - [north, east]
    - [east, south]
    - [south, west, 5e-4]       # a link's own probability of being down
    - [west, north, {mtbf: 20000, mttr: 6}]
    - [east, west]
  link_failure: 1e-4            # for links without their own
  node_failure: {east: 1e-6}    # or one number for all nodes
  terminals: [north, south]     # two or more, or: all
  shared_risks:                 # each takes down all its links and nodes at once
    - {name: east duct, failure: 2e-5, links: [[north, east], [east, south]]}
  # demand: 20                  # also fails if less than this can flow, given link_capacity
  # link_capacity: 10
  # max_length: 3               # or if the shortest route is longer than this
# optimize: {budget: 50}        # the best links to buy, of those like {from: north, to: south, cost: 40}
