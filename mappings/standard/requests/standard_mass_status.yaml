about: Order Mass Status Request.
sent_by: client
standard: {type: AF}
version: "4.4"
ilink3: OrderMassStatusRequest530
include: [standard_request, standard_instrument]
party_details: {from: [request, latest_order]}

fields:
  - {tag: 584, as: text, max: 64, required: true}
  - {field: MassStatusReqID, from: gateway.request_id}
  - {tag: 585, field: MassStatusReqType, values: {1: 1, 2: 3, 7: 7}, required: true}
  - {tag: 311, field: SecurityGroup,     as: text, when: {585: 2}, required: true}
  - {tag: 54,  refused: CME lists both sides}
  - {tag: 336, refused: orders are not kept by trading session}

unused:
  MarketSegmentID: &scope standard FIX has no such scope
  OrdStatusReqType: *scope
  TimeInForce: *scope

cases:
  - name: all orders
    fix: 35=AF|50=DESK1|142=GB|1028=N|584=ALL|585=7
    gateway: {request_id: 14}
    fields: {SenderID: DESK1, Location: GB, MassStatusReqID: 14, MassStatusReqType: 7}
