about: Security Definition, which answers a request for a user-defined spread.
sent_by: exchange
ilink2: {type: d}
ilink3: SecurityDefinitionResponse561
include: [report_header, ilink3_only]

fields:
  - {tag: 15,   field: Currency,              as: text}
  - {tag: 22,   field: SecurityIDSource}
  - {tag: 48,   field: SecurityID,            as: integer}
  - {tag: 55,   field: SecurityGroup,         as: text}
  - {tag: 58,   field: Text,                  as: text, max: 200}
  - {tag: 107,  field: Symbol,                as: text}
  - {tag: 167,  field: SecurityType,          as: text}
  - {tag: 200,  field: MaturityMonthYear,     as: month_year}
  - {tag: 320,  field: SecurityReqID,         as: reference, live: request}
  - {tag: 322,  field: SecurityResponseID,    as: reference}
  - {tag: 323,  field: SecurityResponseType,  values: {2: [2, 1], 5: 5}}
  - {tag: 827,  field: ExpirationCycle,       as: enum}
  - {tag: 9776, field: AutoQuoteRequest,      as: yes_no}
  - {tag: 9779, field: UserDefinedInstrument}
  - {tag: 762,  from: request}
  - {tag: 5149, from: request, max: 75, keep: right}
  - {tag: 5979, from: gateway.received,       as: nanoseconds}
  - tag: 555
    group: NoLegs
    fields:
      - {tag: 600,  copy: LegSecurityID,   as: instrument_group, default: "[N/A]"}
      - {tag: 602,  field: LegSecurityID,  as: integer}
      - {tag: 603,  field: LegSecurityIDSource}
      - {tag: 620,  copy: LegSecurityID,   as: instrument}
      - {tag: 623,  field: LegRatioQty,    as: integer}
      - {tag: 624,  field: LegSide,        as: enum}
      - {tag: 566,  field: LegPrice,       as: price}
      - {tag: 1017, field: LegOptionDelta, as: decimal}

unused:
  FinancialInstrumentFullName: iLink 2 had no long name
  StartDate: &repos for BrokerTec repos, which iLink 2 did not carry
  EndDate: *repos
  MaxNoOfSubstitutions: *repos
  SourceRepoID: *repos
  TerminationType: *repos
  BrokenDateTermType: &ebs for EBS, which iLink 2 did not carry
  NoBrokenDates: *ebs

cases:
  - name: an accepted spread with a weekly maturity
    request: 35=c|320=DEF-1|762=COMBO
    fields: {Symbol: "UD:ES: 1", SecurityReqID: 50, SecurityResponseID: 51, SecurityGroup: ES, SecurityType: MLEG,
             SecurityID: 900001, Currency: USD, MaturityMonthYear: {year: 2027, month: 3, week: 4}, SecurityResponseType: 1,
             NoLegs: [{LegSecurityID: 35903, LegRatioQty: 1, LegSide: 1}, {LegSecurityID: 1, LegSide: 2}]}
    fix: "35=d|15=USD|22=8|48=900001|55=ES|107=UD:ES: 1|167=MLEG|200=202703W4|320=DEF-1|322=51|323=2|555=2|600=ES|602=35903|603=8|620=ESH7|623=1|624=1|600=[N/A]|602=1|603=8|624=2|762=COMBO|1028=N|9776=N|9779=Y"
    back: {SecurityResponseType: 2}

  - name: a spread that expires at the close, with a priced leg
    request: 35=c|320=DEF-2|5149=a note
    fields: {Symbol: "UD:ES: 2", SecurityReqID: 52, SecurityResponseID: 53, SecurityID: 900002, SecurityResponseType: 2,
             ExpirationCycle: 0, AutoQuoteRequest: 1,
             NoLegs: [{LegSecurityID: 35903, LegSide: 2, LegPrice: 600000000000000, LegOptionDelta: {mantissa: 45, exponent: -2}}]}
    fix: "35=d|22=8|48=900002|107=UD:ES: 2|320=DEF-2|322=53|323=2|555=1|600=ES|602=35903|603=8|620=ESH7|624=2|566=600000|1017=0.45|827=0|1028=N|5149=a note|9776=Y|9779=Y"

  - name: a rejection with its cause
    request: 35=c|320=DEF-3
    gateway: {received: 1797863400122000111}
    fields: {Text: No such leg, SecurityReqID: 54, SecurityResponseID: 55, SecurityResponseType: 5}
    fix: 35=d|22=8|58=No such leg|320=DEF-3|322=55|323=5|1028=N|5979=1797863400122000111|9776=N|9779=Y
