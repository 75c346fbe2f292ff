name: The bids for bundles of six lots that bring in the most
model:
  type: function
  variables:
    accept: {values: [0, 1], count: 12}
  let:
    price: [14, 23, 9, 31, 17, 26, 12, 20, 35, 8, 19, 27]
    wanted:                       # a row for each lot, and a column for each bid
      - [1, 1, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0]
      - [0, 1, 1, 0, 0, 1, 0, 0, 1, 0, 0, 0]
      - [0, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1]
      - [0, 0, 0, 1, 0, 1, 1, 0, 0, 0, 1, 0]
      - [0, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1]
      - [0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 1]
    buyers: ["sum(wanted[1] * accept)", "sum(wanted[2] * accept)", "sum(wanted[3] * accept)",
             "sum(wanted[4] * accept)", "sum(wanted[5] * accept)", "sum(wanted[6] * accept)"]
  maximize: "sum(price * accept)"
  constraints: ["buyers <= 1"]
optimize: {}
