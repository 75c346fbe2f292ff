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
