name: A European fibre backbone, Paris to Vienna
model:
  type: network
  graph: data/backbone.gml    # each link gives its mtbf and mttr
  terminals: [Paris, Vienna]
estimate:
  exact: false                # sample, although a network of this size can be solved exactly
