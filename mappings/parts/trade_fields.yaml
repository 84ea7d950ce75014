about: What every report of a trade has, be it a fill, a bust or a correction.
include: [execution_report]
where_present: true

fields:
  - {tag: 31,    field: LastPx,         as: price}
  - {tag: 32,    field: LastQty,        as: integer}
  - {tag: 75,    field: TradeDate,      as: date}
  - {tag: 393,   field: TotalNumSecurities, as: integer}
  - {tag: 527,   field: SecExecID,      as: decimal_id}
  - {tag: 37711, field: MDTradeEntryID, as: decimal_id, absent: 0}

overrides:
  # The legs are inside this message, and each becomes a report of its own.
  - {tag: 393, count: NoLegs, when: {TotalNumSecurities: 0}}

unused:
  SideTradeID: the trade number is also inside ExecID, where iLink 2 had it
  NoLegs: each entry becomes a report of its own, by another table
  NoFills: &groups no iLink 2 fill on record has this group
  NoOrderEvents: *groups
  TradeLinkID: &other for BrokerTec and EBS, which iLink 2 did not carry
  Ownership: *other
  TrdType: *other
  SettlDate: *other
  MaturityDate: *other
  CalculatedCcyLastQty: *other
  GrossTradeAmt: *other
  BenchmarkPrice: *other
  DisplayLimitPrice: *other
