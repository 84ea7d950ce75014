about: Order Cancel/Replace Request.
sent_by: client
standard: {type: G}
ilink3: OrderCancelReplaceRequest515
include: [standard_replace_terms]

cases:
  - name: it always goes with in-flight mitigation
    fix: 35=G|50=DESK1|142=GB|1028=N|11=A2|41=A1|54=1|38=10|40=2|44=5000|59=0|9768=N
    gateway: {request_id: 10, cl_ord_id: A2, side: 1, order_id: 77}
    fields: {SenderID: DESK1, Location: GB, ClOrdID: A2, OrderRequestID: 10, OrderID: 77, SecurityID: 35950, Side: 1,
             OrderQty: 10, OrdType: 2, Price: 5000000000000, TimeInForce: 0, OFMOverride: 1}
    back: {54: }
