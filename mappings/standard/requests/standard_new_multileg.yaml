about: New Order Multileg. The gateway finds the listed spread that has its legs.
sent_by: client
standard: {type: AB}
ilink3: NewOrderSingle514
include: [standard_order_terms]

cases:
  - name: a calendar spread
    display_factor: "0.01"
    fix: 35=AB|50=DESK1|142=GB|1028=N|11=A1|54=1|555=2|600=ESH7|624=2|600=ESM7|624=1|38=3|40=2|44=50.05|59=0
    gateway: {cl_ord_id: A1, side: 1}
    fields: {SenderID: DESK1, Location: GB, ClOrdID: A1, SecurityID: 35950, Side: 1, OrderQty: 3, OrdType: 2,
             Price: 5005000000000, TimeInForce: 0}
    back: {54: }
