# The probability that a project, or a shortest route, takes too long.
name: A small project
model:
  type: path
  measure: longest      # longest: every activity must finish; shortest: the best route counts
  directed: true
  links:                # from, to, duration
    - [start, designed, {distribution: triangular, min: 4, mode: 6, max: 12}]
    - [designed, built, {distribution: gamma, shape: 8, scale: 1.5}]
    - [designed, approved, {distribution: lognormal, mean: 9, sd: 2}]
    - [approved, built, 1]
  source: start
  target: built
  exceeds: 55           # P(length >= 55)
