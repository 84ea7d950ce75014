about: Order Mass Status Request.
sent_by: client
ilink2: {type: AF}
ilink3: OrderMassStatusRequest530
include: [request_header]
party_details: {from: [request, defaults, latest_order]}

fields:
  - {tag: 584,  field: MassStatusReqID,   as: reference, max: 20, required: true, live: gateway.request_id}
  - {tag: 585,  field: MassStatusReqType, as: enum, required: true}
  - {tag: 107,  field: SecurityID,        as: instrument, when: {585: 1}, required: true}
  - {tag: 55,   field: SecurityGroup,     as: text, when: {585: 3}, required: true}
  - {tag: 1300, field: MarketSegmentID,   as: integer, when: {585: 100}, required: true}
  - {tag: 5000, field: OrdStatusReqType,  as: enum}
  - {tag: 59,   field: TimeInForce,       as: enum}
  - {tag: 1,  as: text, max: 12, required_when: {5000: 101}}
  - {tag: 60, as: utc_timestamp}

cases:
  - name: one account's good-till-cancel orders in a group
    fix: 35=AF|50=OPER1|142=US|1=ACCT1|55=ES|59=1|584=morning-check|585=3|1028=N|5000=101
    gateway: {request_id: 45}
    fields: {MassStatusReqID: 45, SenderID: OPER1, Location: US, SecurityGroup: ES, MassStatusReqType: 3,
             OrdStatusReqType: 101, TimeInForce: 1}

  - name: one instrument
    fix: 35=AF|50=OPER1|142=US|107=ESH7|584=S2|585=1|1028=N
    fields: {SenderID: OPER1, Location: US, SecurityID: 35903, MassStatusReqType: 1}

  - name: a segment
    fix: 35=AF|50=OPER1|142=US|60=20261221-14:30:00|584=S2|585=100|1300=64|1028=N
    fields: {SenderID: OPER1, Location: US, MassStatusReqType: 100, MarketSegmentID: 64}
