name: Two maintenance windows, with few links between sites of the same window
model:
  type: max_cut
  graph: data/backbone.gml
optimize:
  method: auto
