about: Tags that iLink 2 sent back and iLink 3 does not, on execution reports and cancel rejects alike.

fields:
  - {tag: 41,   from: request, default: 0}
  - {tag: 1031, from: request}
  - {tag: 5149, from: request, max: 75, keep: right}
  - {tag: 5979, from: gateway.received, as: nanoseconds}
  - {tag: 7928, from: request, absent: 0}
  - {tag: 9717, from: request}
