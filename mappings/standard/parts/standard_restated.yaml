about: News of an order that no report brought. The order has changed (D), or has ended.

fields:
  - {tag: 17,  from: gateway.exec_id}
  - {tag: 39,  from: gateway.order_status}
  - {tag: 150, constant: D}
  - {tag: 378, constant: 4, when: {gateway.answers: nothing}}

overrides:
  - {tag: 150, from: gateway.order_status, when: {gateway.order_status: [4, 8, C]}}
