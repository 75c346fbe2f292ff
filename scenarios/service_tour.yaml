name: A maintenance tour of the backbone's sites, in km
model:
  type: tsp
  file: data/sites.tsp
  names: [London, Dublin, Manchester, Paris, Amsterdam, Brussels, Frankfurt, Hamburg, Berlin, Copenhagen, Warsaw, Prague,
          Munich, Vienna, Budapest, Zurich, Milan, Lyon, Marseille, Bordeaux, Madrid, Barcelona, Rome, Zagreb]
optimize:
  method: auto
