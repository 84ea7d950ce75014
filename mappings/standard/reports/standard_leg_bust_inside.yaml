about: Execution Report for a leg that came inside its spread's bust or correction.
sent_by: exchange
standard: {type: 8}
ilink3: ExecutionReportTradeAddendumSpread549
each: NoLegs
silent_when: {563: 0}
include: [standard_trade, standard_amendment, standard_leg_inside]

fields:
  - {tag: 19, compose: "{LegExecRefID}:{LegSecurityID}TN{LegTradeRefID:07}"}

overrides:
  # A bust repeats the fill's leg ids, so a letter keeps its ExecID apart from the fill's.
  - {tag: 17, compose: "H{LegExecID}:{LegSecurityID}TN{LegTradeID:07}", when: {ExecType: H}}

unused:
  LegExecRefID: &id part of ExecRefID(19)
  LegTradeRefID: *id

cases:
  - name: it names the leg's fill by the ExecID that the fill was given
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 0,
              order_status: 0, cum_qty: 0, leaves: 6}
    fields: {TransactTime: 1797863400123000000, TradeDate: 20808, LegExecID: 81, LegTradeID: 12,
             LegSecurityID: 35904, LegSide: 2, LegLastPx: 600000000000000, LegLastQty: 4, ExecType: H,
             LegExecRefID: 81, LegTradeRefID: 12}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=0|17=H81:35904TN0000012|19=81:35904TN0000012|22=8|31=6000|32=4|37=77|38=10|39=0|48=35904|54=2|55=ESM7|59=0|60=20261221-14:30:00.123|75=20261221|150=H|151=6|442=2
