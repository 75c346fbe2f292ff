name: Packets lost at a port that thirty video calls share
model:
  type: queue                   # times are in milliseconds
  bursts: {sources: 30, rate: 0.4, mean_on: 15, mean_off: 45}
  service: 0.15                 # 1500 bytes at 80 Mbit/s
  capacity: 50
report:
  time_unit: milliseconds
