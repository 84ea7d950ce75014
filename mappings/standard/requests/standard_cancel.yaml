about: Order Cancel Request. What CME needs to find the order comes from the order itself.
sent_by: client
standard: {type: F}
ilink3: OrderCancelRequest516
include: [standard_request, standard_instrument]
party_details: {from: [order, request]}
inherit: [50, 142, 1028]

fields:
  - {tag: 11, as: text, max: 64, required: true}
  - {field: ClOrdID, from: gateway.cl_ord_id}
  - {field: OrderID, from: gateway.order_id}
  - {field: OrderRequestID, from: gateway.request_id}
  - {field: Side, from: gateway.side}
  - {tag: 37}
  - {tag: 38}
  - {tag: 41}
  - {tag: 54}

cases:
  - name: by OrigClOrdID alone
    fix: 35=F|50=DESK1|142=GB|1028=N|11=C1|41=A1
    gateway: {request_id: 11, cl_ord_id: C1, side: 2, order_id: 77}
    fields: {SenderID: DESK1, Location: GB, ClOrdID: C1, OrderRequestID: 11, OrderID: 77, SecurityID: 35903, Side: 2}
