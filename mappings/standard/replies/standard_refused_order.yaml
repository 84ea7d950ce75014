about: The gateway's own reject of an order. For a duplicate, it has the status and quantities of the first order.
sent_by: gateway
standard: {type: 8}
include: [standard_order_state, standard_order_reject_fields]

overrides:
  - {tag: 39,  from: gateway.status, unless: {gateway.order_status: 8}}
  - {tag: 44,  from: request, as: price, echo: if_valid, unless: {gateway.previous_status: "*"}}
  - {tag: 103, version: "4.2", from: gateway.reason, when: {gateway.reason: [0, 1, 3, 6, 8]}}
  - {tag: 103, version: "4.4", from: gateway.reason}

cases:
  - name: values that FIX 4.2 lacks are not echoed, and nor is the reason
    version: "4.2"
    display_factor: "0.01"
    request: 35=D|11=A1|38=many|40=K|44=6000.25|54=1|55=ES|167=MLEG|22=A
    gateway: {status: 8, order_status: 8, reason: 13, exec_id: GW:5, text: Bad quantity, now: 1797863400123000000}
    fix: 35=8|6=0|11=A1|14=0|17=GW:5|20=0|31=0|32=0|37=NONE|39=8|44=6000.25|54=1|55=ES|58=Bad quantity|60=20261221-14:30:00.123|103=0|150=8|151=0

  - name: an option that is not listed
    version: "4.4"
    display_factor: "0.01"
    request: 35=D|11=A1|38=5|40=1|54=2|55=OZN|201=1|202=112.5|461=OCXXXX|541=20270219
    gateway: {status: 8, order_status: 8, reason: 1, exec_id: GW:5, now: 1797863400123000000}
    fix: 35=8|6=0|11=A1|14=0|17=GW:5|37=NONE|38=5|39=8|40=1|54=2|55=OZN|60=20261221-14:30:00.123|103=1|150=8|151=0|201=1|202=112.5|461=OCXXXX|541=20270219
