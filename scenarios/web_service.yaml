name: A web service that runs out of its 80 connections
model:
  type: queueing_network
  stations:
    gateway: {arrival_rate: 400, service_rate: 1500, routing: {app: 0.7, cache: 0.3}}
    app: {service_rate: 90, servers: 8, routing: {database: 0.6, cache: 0.2}}
    cache: {service_rate: 2000, routing: {database: 0.1}}
    database: {service_rate: 200, servers: 2, routing: {app: 0.25}}
  overflow: {of: total, level: 80}
report:
  time_unit: seconds
