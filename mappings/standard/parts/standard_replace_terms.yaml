about: What a replace adds to an order's terms.
include: [standard_order_terms]
# The account, the operator, the give-up and the self-match id stay unless the replace gives others.
inherit: [1, 50, 54, 76, 79, 107, 142, 204, 563, 1028, 7928, 8000, 9702, 9707, 9708]

derive:
  # In standard FIX the new quantity includes what has been filled, which is CME's in-flight mitigation.
  - {tag: 9768, constant: Y}

fields:
  - {tag: 37}
  - {tag: 41}
  - {field: OrderID, from: gateway.order_id}
  - {tag: 9768, field: OFMOverride, as: yes_no, required: true}
