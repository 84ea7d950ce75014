about: Order Cancel Request. It is not refused for lack of a tag that iLink 3 has no use for.
sent_by: client
ilink2: {type: F}
ilink3: OrderCancelRequest516
include: [request_header, ilink3_only]
party_details: {from: [order, request, defaults, latest_order]}

fields:
  - {tag: 11,  field: ClOrdID,    as: text, required: true}
  - {tag: 37,  field: OrderID,    as: decimal_id, required: true}
  - {tag: 54,  field: Side,       enum: side, required: true}
  - {tag: 107, field: SecurityID, as: instrument, required: true}
  - {field: OrderRequestID, from: gateway.request_id}
  - {tag: 1,  as: text, max: 12}
  - {tag: 60, as: utc_timestamp}
  - {tag: 41}
  - {tag: 55}
  - {tag: 167}
  - {tag: 9717}

cases:
  - name: a cancel
    fix: 35=F|50=OPER1|142=US,IL|1=ACCT1|11=C1|41=A1|37=84778833500|54=1|60=20261221-14:30:00|107=ZNH7|1028=Y
    gateway: {request_id: 43}
    fields: {OrderID: 84778833500, ManualOrderIndicator: 1, SenderID: OPER1, ClOrdID: C1, OrderRequestID: 43,
             Location: "US,IL", SecurityID: 52701, Side: 1}

  - name: no OrderID
    fix: 35=F|50=OPER1|142=US,IL|11=C1|41=A1|54=1|107=ZNH7|1028=Y
    refused: OrderID(37) is required

  - name: the tags that iLink 3 has no field for
    fix: 35=F|50=OPER1|142=US|11=C1|37=77|54=2|55=ES|107=ESH7|167=FUT|1028=N|9717=A1
    fields: {OrderID: 77, SenderID: OPER1, ClOrdID: C1, Location: US, SecurityID: 35903, Side: 2}
