about: Execution Report for a leg that came inside its spread's fill.
sent_by: exchange
standard: {type: 8}
ilink3: ExecutionReportTradeSpread526
each: NoLegs
silent_when: {563: 0}
include: [standard_trade, standard_leg_inside]

cases:
  - name: the leg is given an ExecID of its own
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 1,
              order_status: 1, cum_qty: 4, leaves: 6, avg_px: 50}
    fields: {TransactTime: 1797863400123000000, TradeDate: 20808, LegExecID: 81, LegTradeID: 12,
             LegSecurityID: 35904, LegSide: 2, LegLastPx: 600000000000000, LegLastQty: 4}
    fix: 35=8|1=ACCT1|6=50|11=A1|14=4|17=81:35904TN0000012|22=8|31=6000|32=4|37=77|38=10|39=1|48=35904|54=2|55=ESM7|59=0|60=20261221-14:30:00.123|75=20261221|150=F|151=6|442=2
