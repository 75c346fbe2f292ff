# The probability that a network of queues overflows before it is next empty.
name: A front end and a database
model:
  type: queueing_network
  stations:
    front: {arrival_rate: 3, service_rate: 2, servers: 4, routing: {database: 0.8}}   # the rest leave
    database: {service_rate: 6, routing: {front: 0.1}}
  overflow: {of: total, level: 30}    # of: total, or a station's name
