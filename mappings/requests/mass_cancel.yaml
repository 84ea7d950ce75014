about: Order Mass Action Request.
sent_by: client
ilink2: {type: CA}
ilink3: OrderMassActionRequest529
include: [request_header, ilink3_only]
party_details: {from: [request, defaults, latest_order]}

fields:
  - {tag: 11,   field: OrderRequestID,        as: reference, max: 32, required: true, live: gateway.request_id}
  - {tag: 1373, field: MassActionType,        required: true}
  - {tag: 1374, field: MassActionScope,       values: [1, 7, 9, 10], required: true}
  - {tag: 107,  field: SecurityID,            as: instrument, when: {1374: 1}, required: true}
  - {tag: 1300, field: MarketSegmentID,       as: integer, when: {1374: 9}, required: true}
  - {tag: 55,   field: SecurityGroup,         as: text, when: {1374: 10}, required: true}
  - {tag: 6115, field: MassCancelRequestType, as: enum}
  - {tag: 54,   field: Side,                  enum: side}
  - {tag: 40,   field: OrdType,               as: enum}
  - {tag: 59,   field: TimeInForce,           enum: resting_time_in_force}
  - {tag: 1,  as: text, max: 12, required_when: {6115: 101}}
  - {tag: 60, as: utc_timestamp}

cases:
  - name: a segment; the tags of other scopes are ignored
    fix: 35=CA|50=OPER1|142=US,IL|11=PANIC-1|55=ES|107=NOSUCH|1300=64|1373=3|1374=9|1028=Y
    gateway: {request_id: 46}
    fields: {OrderRequestID: 46, ManualOrderIndicator: 1, SenderID: OPER1, Location: "US,IL", MassActionScope: 9,
             MarketSegmentID: 64}
    back: {55: , 107: }

  - name: an instrument, with every filter
    fix: 35=CA|50=OPER1|142=US|11=M2|107=ESH7|1373=3|1374=1|6115=100|54=2|40=4|59=6|1028=N
    fields: {SenderID: OPER1, Location: US, MassActionScope: 1, SecurityID: 35903, MassCancelRequestType: 100, Side: 2,
             OrdType: 4, TimeInForce: 6}

  - name: a group scope with no group
    fix: 35=CA|50=OPER1|142=US|11=M3|1373=3|1374=10|1028=N
    refused: Symbol(55) is required when MassActionScope(1374) is 10

  - name: one account's orders
    fix: 35=CA|50=OPER1|142=US|1=ACCT1|11=M3|60=20261221-14:30:00|1373=3|1374=7|6115=101|1028=N
    fields: {SenderID: OPER1, Location: US, MassActionScope: 7, MassCancelRequestType: 101}
