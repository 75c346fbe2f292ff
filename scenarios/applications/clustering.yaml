name: Four depots with the least squared distance to twenty customers
model:
  type: function
  variables:
    east: {min: 0, max: 10, count: 4}
    north: {min: 0, max: 10, count: 4}
  let:
    x: [3.3, 9.6, 7.5, 6.1, 4.3, 3.8, 7.9, 1.5, 2.0, 3.4, 2.1, 3.7, 3.0, 7.6, 9.2, 7.2, 7.1, 2.7, 7.2, 10.0]
    y: [8.0, 6.6, 8.1, 2.8, 7.7, 5.9, 1.2, 2.4, 2.5, 9.4, 1.2, 1.0, 2.5, 5.5, 7.2, 2.3, 7.7, 7.0, 3.5, 7.1]
    to_first: "(x - east[1])^2 + (y - north[1])^2"
    to_second: "(x - east[2])^2 + (y - north[2])^2"
    to_third: "(x - east[3])^2 + (y - north[3])^2"
    to_fourth: "(x - east[4])^2 + (y - north[4])^2"
  minimize: "sum(minimum(to_first, to_second, to_third, to_fourth))"
optimize: {}
