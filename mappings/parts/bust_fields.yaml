about: What the busts (H) and corrections (G) of outrights, spreads and legs have in common.
include: [trade_fields]
where_present: true

fields:
  - {tag: 14,   from: gateway.cum_qty, default: 0}
  - {tag: 19,   field: ExecRefID, as: text, max: 9, keep: right}
  - {tag: 20,   copy: ExecType, values: {1: H, 2: G}}
  - {tag: 9703, field: OrigSecondaryExecutionID, as: decimal_id}

overrides:
  - {tag: 14, constant: 0, when: {ExecType: G}}
  # ExecRefID came with version 9.
  - {tag: 19, compose: "TN{OrigSideTradeID:07}", when: {OrigSideTradeID: "*"}, unless: {ExecRefID: "*"}}

unused:
  OrigSideTradeID: only stands in for ExecRefID
