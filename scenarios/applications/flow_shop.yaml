name: The order of seven jobs on three machines that ends soonest
model:
  type: function
  variables:
    job: {permutation: 7}
  let:
    minutes:                      # a row for each job: sawing, drilling, painting
      - [12, 31, 9]
      - [25, 8, 22]
      - [7, 14, 28]
      - [30, 21, 11]
      - [18, 26, 24]
      - [9, 6, 17]
      - [22, 19, 5]
    # A job starts when the machine is free and its own last step is done. These are the times at which they end.
    sawn: "cumsum(minutes[job, 1])"
    drilling: "minutes[job, 2]"
    drilled: "cumsum(drilling) + cummax(sawn - cumsum(drilling) + drilling)"
    painting: "minutes[job, 3]"
    painted: "cumsum(painting) + cummax(drilled - cumsum(painting) + painting)"
  minimize: "painted[7]"
optimize: {}
