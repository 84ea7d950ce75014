about: A change to an order's terms restates the order, unless it answers a replace.

fields:
  - {tag: 150, constant: D}
  - {tag: 378, constant: 4, unless: {gateway.answers: G}}

overrides:
  - {tag: 150, constant: 4, when: {gateway.answers: G, gateway.order_status: [4, 8, C]}}
