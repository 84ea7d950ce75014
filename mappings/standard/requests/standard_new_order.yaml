about: New Order Single.
sent_by: client
standard: {type: D}
ilink3: NewOrderSingle514
include: [standard_order_terms]

cases:
  - name: a limit order in display prices, of which only part is shown
    display_factor: "0.01"
    fix: 35=D|50=DESK1|142=GB|1028=N|11=A1|55=ES|200=202703|54=1|38=10|40=2|44=6000.25|59=1|111=2
    gateway: {request_id: 9, cl_ord_id: A1, side: 1}
    fields: {SenderID: DESK1, Location: GB, ClOrdID: A1, OrderRequestID: 9, SecurityID: 35903, Side: 1, OrderQty: 10,
             OrdType: 2, Price: 600025000000000, TimeInForce: 1, DisplayQty: 2}
    back: {54: }

  - name: fill-or-kill, with the operator among the parties
    fix: 35=D|142=GB|1028=Y|11=A1|453=1|448=TRADER7|447=D|452=12|55=ESH7|54=2|38=5|40=2|44=600000|59=4
    gateway: {cl_ord_id: A1, side: 2}
    fields: {SenderID: TRADER7, Location: GB, ManualOrderIndicator: 1, ClOrdID: A1, SecurityID: 35903, Side: 2,
             OrderQty: 5, OrdType: 2, Price: 600000000000000, TimeInForce: 3, MinQty: 5}
    back: {54: , 59: 3}

  - name: two display quantities that differ
    fix: 35=D|50=DESK1|142=GB|1028=N|11=A1|54=1|38=10|40=1|111=2|210=3
    refused: MaxFloor(111) is 2, but MaxShow(210) is 3

  - name: a time of expiry
    fix: 35=D|50=DESK1|142=GB|1028=N|11=A1|54=1|38=10|40=1|126=20261221-20:00:00
    refused: cannot be honoured

  - name: all or none
    fix: 35=D|50=DESK1|142=GB|1028=N|11=A1|54=1|38=10|40=1|18=G
    refused: ExecInst(18) G is not one of 1, 5
