about: Order Status Request.
sent_by: client
standard: {type: H}
ilink3: OrderStatusRequest533
include: [standard_request]
party_details: {from: [order, request, latest_order]}
inherit: [50, 142, 1028]

fields:
  - {field: OrderID, from: gateway.order_id}
  - {field: OrdStatusReqID, from: gateway.request_id}
  - {tag: 11}
  - {tag: 37}
  - {tag: 54}
  - {tag: 55}
  - {tag: 790}

cases:
  - name: by ClOrdID
    fix: 35=H|50=DESK1|142=GB|1028=N|11=A1|55=ESH7|54=1
    gateway: {request_id: 12, order_id: 77}
    fields: {SenderID: DESK1, Location: GB, OrdStatusReqID: 12, OrderID: 77}
