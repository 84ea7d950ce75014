about: Order Mass Cancel Request.
sent_by: client
standard: {type: q}
version: "4.4"
ilink3: OrderMassActionRequest529
include: [standard_request, standard_instrument]
party_details: {from: [request, latest_order]}

fields:
  - {tag: 11,  as: text, max: 64, required: true}
  - {field: OrderRequestID, from: gateway.request_id}
  - {tag: 530, field: MassActionScope, values: {1: 1, 2: 10, 7: 7}, required: true}
  - {tag: 311, field: SecurityGroup,   as: text, when: {530: 2}, required: true}
  - {tag: 54,  field: Side,            enum: side}
  - {tag: 336, refused: orders are not kept by trading session}

unused:
  MassActionType: a constant
  MarketSegmentID: &scope standard FIX has no such scope
  MassCancelRequestType: *scope
  OrdType: *scope
  TimeInForce: *scope

cases:
  - name: the sells of one product group
    fix: 35=q|50=DESK1|142=GB|1028=N|11=M1|530=2|311=ES|54=2
    gateway: {request_id: 13}
    fields: {SenderID: DESK1, Location: GB, OrderRequestID: 13, MassActionScope: 10, SecurityGroup: ES, Side: 2}

  - name: by CFI code
    fix: 35=q|50=DESK1|142=GB|1028=N|11=M1|530=4
    refused: is not one of 1, 2, 7
