about: Quote Request.
sent_by: client
ilink2: {type: R}
ilink3: RequestForQuote543
include: [request_header]
party_details: {from: [request, defaults, latest_order]}

fields:
  - {tag: 131,  field: QuoteReqID, as: reference, max: 23, required: true, live: gateway.request_id}
  - {tag: 9943, field: QuoteType,  as: enum}
  - tag: 146
    group: NoRelatedSym
    min: 1
    max: 1
    fields:
      - {tag: 55,  copy: SecurityID,  as: instrument_group, default: "[N/A]"}
      - {tag: 38,  field: OrderQty,   as: quantity, required_when: {54: [1, 2]}}
      - {tag: 54,  field: Side,       as: enum}
      - {tag: 60,  as: utc_timestamp}
      - {tag: 107, field: SecurityID, as: instrument, required: true}
      - {tag: 167}

cases:
  - name: a buyer's request
    fix: 35=R|50=OPER1|142=US|131=RFQ-1|146=1|55=ES|38=10|54=1|107=ESH7|9943=1|1028=Y
    gateway: {request_id: 48}
    fields: {SenderID: OPER1, Location: US, ManualOrderIndicator: 1, QuoteReqID: 48, QuoteType: 1,
             NoRelatedSym: [{SecurityID: 35903, OrderQty: 10, Side: 1}]}

  - name: a cross announced by an engine that sorts all tags
    fix: 35=R|50=OPER1|142=US|54=8|55=ES|107=ESH7|131=RFQ-2|146=1|1028=N
    fields: {SenderID: OPER1, Location: US, NoRelatedSym: [{SecurityID: 35903, Side: 8}]}

  - name: the tags that iLink 3 has no field for
    fix: 35=R|50=OPER1|142=US|131=RFQ-3|146=1|55=ES|60=20261221-14:30:00|107=ESH7|167=FUT|1028=N
    fields: {SenderID: OPER1, Location: US, NoRelatedSym: [{SecurityID: 35903}]}
