about: Order Status Request. iLink 3 finds the order by OrderID alone.
sent_by: client
ilink2: {type: H}
ilink3: OrderStatusRequest533
include: [request_header]
party_details: {from: [order, request, defaults, latest_order]}

fields:
  - {tag: 37, field: OrderID, as: decimal_id, required: true}
  - {field: OrdStatusReqID, from: gateway.request_id}
  - {tag: 11, as: text, max: 20}
  - {tag: 54, enum: side}
  - {tag: 60, as: utc_timestamp}
  - {tag: 55}
  - {tag: 107}
  - {tag: 167}
  - {tag: 9717}

cases:
  - name: a status request
    fix: 35=H|50=OPER2|142=US,IL|11=A1|37=84778833500|54=1|60=20261221-14:30:00|107=ZNH7|1028=N
    gateway: {request_id: 44}
    fields: {OrdStatusReqID: 44, SenderID: OPER2, OrderID: 84778833500, Location: "US,IL"}

  - name: the tags that iLink 3 has no field for
    fix: 35=H|50=OPER1|142=US|37=77|55=ES|167=FUT|1028=N|9717=A1
    fields: {SenderID: OPER1, OrderID: 77, Location: US}
