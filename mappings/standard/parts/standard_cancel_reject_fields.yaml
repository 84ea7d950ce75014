about: What every Order Cancel Reject has. OrdStatus(39) is the order's own, after the reject.
include: [standard_address]

fields:
  - {tag: 1,   from: order}
  - {tag: 11,  from: [gateway.cl_ord_id, request]}
  - {tag: 37,  from: gateway.order_id, default: NONE}
  - {tag: 39,  from: gateway.status}
  - {tag: 41,  from: [gateway.orig_cl_ord_id, request], default: NONE}
  - {tag: 58,  from: gateway.text, max: 200}
  - {tag: 60,  from: gateway.now, as: utc_timestamp}
  - {tag: 102, constant: 2}
  - {tag: 434, constant: 1}

overrides:
  - {tag: 102, constant: 0, when: {gateway.order_status: [2, 4, 8, C]}}
  - {tag: 102, constant: 1, when: {gateway.order_status: 8}, unless: {gateway.previous_status: "*"}}
  - {tag: 434, constant: 2, when: {gateway.answers: G}}
