about: Value lists that several tables share. A plain list means the value is the same on both wires.

enums:
  side: [1, 2]
  order_type: [1, 2, 3, 4, K]
  # iLink 2 had only 0, 1, 3 and 6. CME takes 4 on BrokerTec and EBS, and 99 on EBS.
  time_in_force: [0, 1, 3, 4, 6, 99]
  resting_time_in_force: [0, 1, 6]
