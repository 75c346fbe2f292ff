name: A refinery shutdown that overruns 60 days
model:
  type: path
  measure: longest
  directed: true
  links:
    - [stop, cooled, {distribution: triangular, min: 2, mode: 3, max: 5}]
    - [cooled, inspected, {distribution: gamma, shape: 9, scale: 0.5}]
    - [cooled, catalyst, {distribution: lognormal, mean: 12, sd: 2.5}]
    - [inspected, welded, {distribution: gamma, shape: 6, scale: 1.5}]
    - [inspected, catalyst, 1]
    - [welded, tested, {distribution: weibull, shape: 2, scale: 3}]
    - [catalyst, tested, {distribution: uniform, min: 1, max: 2}]
    - [tested, running, {distribution: triangular, min: 2, mode: 3, max: 6}]
  source: stop
  target: running
  exceeds: 60
