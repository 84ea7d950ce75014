about: Every answer goes back to the operator and the place that its request came from.

fields:
  - {tag: 57,  from: request.50}
  - {tag: 143, from: request.142}
