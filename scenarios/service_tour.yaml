name: A maintenance tour of the backbone's sites, in km
model:
  type: tsp
  file: data/sites.tsp
optimize:
  method: auto
