about: New Order Cross. Each side becomes an order, with party details of its own.
sent_by: client
ilink2: {type: s}
ilink3: NewOrderCross544
include: [request_header]
party_details: {from: [request, defaults], required: [204, 9702], per: 552}

fields:
  - {tag: 548, field: CrossID,             as: reference, max: 32, required: true, live: gateway.request_id}
  - {tag: 40,  field: OrdType,             required: true}
  - {tag: 44,  field: Price,               as: price, required: true}
  - {tag: 107, field: SecurityID,          as: instrument, required: true}
  - {tag: 549, field: CrossType}
  - {tag: 550, field: CrossPrioritization}
  # The time at which the two sides agreed. iLink 3 has no null for it, and TransactTime(60) is the nearest.
  - {tag: 483, field: TransBkdTime,        as: utc_timestamp, fallback: 60, required: true}
  - {field: OrderRequestID, from: gateway.request_id}
  - {tag: 60, as: utc_timestamp, required: true, copy: SendingTimeEpoch}
  - {tag: 21}
  - {tag: 22}
  - {tag: 48}
  - {tag: 55}
  - {tag: 167}
  # For both sides here, or for one inside its entry.
  - {tag: 5149}
  - {tag: 7928}
  - {tag: 8000}
  - tag: 552
    group: NoSides
    min: 2
    max: 2
    order_by: 54     # iLink 3 wants the buy side first
    fields:
      - {tag: 54,  field: Side,            enum: side, required: true}
      - {tag: 1,   as: text, max: 12, required: true}
      - {tag: 11,  field: ClOrdID,         as: text, required: true}
      - {tag: 1031}
      - {tag: 38,  field: OrderQty,        as: quantity, required: true}
      - {tag: 204}
      - {tag: 9702}
      - {tag: 962, field: SideTimeInForce, as: enum, default: 0}
      - {tag: 78}
      - {tag: 79}
      - {tag: 9707}
      - {tag: 9708}
      - {tag: 9717}
      - {tag: 1731}
      - {tag: 819}
      - {tag: 1598}
      - {tag: 5149}
      - {tag: 7928}
      - {tag: 8000}
      - {field: PartyDetailsListReqID, from: gateway.party_id}

cases:
  - name: a cross
    fix: 35=s|50=OPER1|142=US|40=2|44=600000|60=20261221-14:30:00.123|107=ESH7|483=20261221-14:29:45.000|548=X-1|549=3|550=0|1028=Y|552=2|54=1|1=ONE|11=B1|38=5|204=0|9702=4|962=0|54=2|1=TWO|11=S1|38=6|204=1|9702=2|962=3
    gateway: {request_id: 49, now: 1797863400123000000}
    fields: {CrossID: 49, OrderRequestID: 49, ManualOrderIndicator: 1, SenderID: OPER1, Location: US, Price: 600000000000000,
             TransBkdTime: 1797863385000000000, SendingTimeEpoch: 1797863400123000000, SecurityID: 35903,
             NoSides: [{ClOrdID: B1, OrderQty: 5, Side: 1, SideTimeInForce: 0}, {ClOrdID: S1, OrderQty: 6, Side: 2, SideTimeInForce: 3}]}

  - name: a cross with no TransBkdTime was booked at its TransactTime
    fix: 35=s|50=OPER1|142=US|40=2|44=1|60=20261221-14:30:00.123|107=ESH7|548=X-1|549=3|550=0|1028=N|552=2|54=1|1=ONE|11=B1|38=5|962=0|54=2|1=TWO|11=S1|38=5|962=0
    gateway: {now: 1797863400123000000}
    fields: {SenderID: OPER1, Location: US, Price: 1000000000, TransBkdTime: 1797863400123000000,
             SendingTimeEpoch: 1797863400123000000, SecurityID: 35903,
             NoSides: [{ClOrdID: B1, OrderQty: 5, Side: 1, SideTimeInForce: 0}, {ClOrdID: S1, OrderQty: 5, Side: 2, SideTimeInForce: 0}]}
    back: {483: "20261221-14:30:00.123"}

  - name: party details and other tags that are not in the cross's own frame
    fix: 35=s|50=OPER1|142=US|21=1|22=8|40=2|44=600000|48=35903|55=ES|60=20261221-14:30:00.123|107=ESH7|167=FUT|483=20261221-14:29:45.000|548=X-1|549=3|550=0|1028=N|552=2|54=1|1=ONE|11=B1|1031=Y|38=5|204=0|9702=4|962=0|78=1|79=THEIRS|9707=456|9708=GU|9717=FIRST|1731=GRP|819=1|1598=0|5149=a note|7928=9|8000=N|54=2|1=TWO|11=S1|38=5|204=1|9702=2|962=0
    gateway: {request_id: 49, now: 1797863400123000000}
    fields: {CrossID: 49, OrderRequestID: 49, SenderID: OPER1, Location: US, Price: 600000000000000,
             TransBkdTime: 1797863385000000000, SendingTimeEpoch: 1797863400123000000, SecurityID: 35903,
             NoSides: [{ClOrdID: B1, OrderQty: 5, Side: 1, SideTimeInForce: 0}, {ClOrdID: S1, OrderQty: 5, Side: 2, SideTimeInForce: 0}]}
