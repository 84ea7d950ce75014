about: What a replace adds to an order's terms.
include: [standard_order_terms]
inherit: [1, 50, 54, 142, 204, 1028, 9702, 107]

derive:
  # In standard FIX the new quantity includes what has been filled, which is CME's in-flight mitigation.
  - {tag: 9768, constant: Y}

fields:
  - {tag: 37}
  - {tag: 41}
  - {field: OrderID, from: gateway.order_id}
  - {tag: 9768, field: OFMOverride, as: yes_no, required: true}
