about: What the fills on outrights, spreads and legs have in common.
include: [trade_fields]
where_present: true

fields:
  - {tag: 14,   field: CumQty,             as: integer}
  - {tag: 1057, field: AggressorIndicator, as: yes_no}
  - {tag: 150,  copy: OrdStatus}
  - {tag: 337,  constant: TRADE}
  - {tag: 375,  constant: CME000A}

unused:
  ExecType: always F, where iLink 2 repeated OrdStatus
