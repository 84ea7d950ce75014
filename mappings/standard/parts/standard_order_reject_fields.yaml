about: What every reject of an order has.

fields:
  - {tag: 150, constant: 8}
  - {tag: 39,  from: gateway.order_status}
  - {tag: 103, version: "4.2", constant: 0}
  - {tag: 103, version: "4.4", constant: 99}
