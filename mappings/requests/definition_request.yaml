about: Security Definition Request, for a user-defined spread.
sent_by: client
ilink2: {type: c}
ilink3: SecurityDefinitionRequest560
include: [request_header]
party_details: {from: [request, defaults, latest_order]}

fields:
  - {tag: 320, field: SecurityReqID,   as: reference, max: 32, required: true, live: gateway.request_id}
  - {tag: 321, field: SecurityReqType}
  - {tag: 762, field: SecuritySubType, values: [COMBO, COVERED], default: COVERED}
  - tag: 555
    group: NoLegs
    min: 1
    max: 40
    fields:
      - {tag: 600,  copy: LegSecurityID,   as: instrument_group, default: "[N/A]"}
      - {tag: 602}
      - {tag: 603,  field: LegSecurityIDSource}
      - {tag: 620,  field: LegSecurityID,  as: instrument, fallback: 602, required: true}
      - {tag: 623,  field: LegRatioQty,    as: quantity}
      - {tag: 624,  field: LegSide,        enum: side, required: true}
      - {tag: 566,  field: LegPrice,       as: price}
      - {tag: 1017, field: LegOptionDelta, as: decimal}

unused:
  StartDate: &repos for BrokerTec repos, which iLink 2 did not carry
  EndDate: *repos
  MaxNoOfSubstitutions: *repos
  SourceRepoID: *repos
  BrokenDateTermType: &ebs for EBS, which iLink 2 did not carry
  NoBrokenDates: *ebs

cases:
  - name: a covered spread
    fix: 35=c|50=OPER1|142=US|320=DEF-1|321=1|1028=N|555=2|600=ES|603=8|620=ESH7|623=2|624=1|600=ES|603=8|620=ESM7|624=2|566=605000|1017=0.45
    gateway: {request_id: 50}
    fields: {SecurityReqID: 50, SenderID: OPER1, Location: US, SecuritySubType: COVERED,
             NoLegs: [{LegSecurityID: 35903, LegRatioQty: 2, LegSide: 1},
                      {LegSecurityID: 35904, LegSide: 2, LegPrice: 605000000000000, LegOptionDelta: {mantissa: 45, exponent: -2}}]}
    back: {762: COVERED}

  - name: a combination, whose leg also has its SecurityID
    fix: 35=c|50=OPER1|142=US|320=DEF-2|321=1|762=COMBO|1028=N|555=1|600=ES|602=35903|603=8|620=ESH7|624=1
    gateway: {request_id: 51}
    fields: {SecurityReqID: 51, SenderID: OPER1, Location: US, SecuritySubType: COMBO, NoLegs: [{LegSecurityID: 35903, LegSide: 1}]}

  - name: a leg that is named by its SecurityID alone
    fix: 35=c|50=OPER1|142=US|320=DEF-3|321=1|762=COMBO|1028=N|555=1|600=ES|602=35903|603=8|624=1
    fields: {SenderID: OPER1, Location: US, SecuritySubType: COMBO, NoLegs: [{LegSecurityID: 35903, LegSide: 1}]}
    back: {620: ESH7}
