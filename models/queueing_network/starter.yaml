# The long-run share of customers that a network of queues turns away.
name: A front end and a database
model:
  type: queueing_network
  stations:
    front: {arrival_rate: 3, service_rate: 2, servers: 4, capacity: 25, routing: {database: 0.8}}   # the rest leave
    database: {service: {distribution: gamma, shape: 2, rate: 12}, capacity: 10, routing: {front: 0.1}}
  when_full: block                    # or lose
  loss: {at: total}                   # or a station's name
  # overflow: {of: total, level: 30}  # instead: the chance of reaching this count before the network is next empty
