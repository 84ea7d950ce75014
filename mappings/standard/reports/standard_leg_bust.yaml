about: Execution Report for one leg of a spread's bust or correction.
sent_by: exchange
standard: {type: 8, when: {150: [G, H], 442: 2}}
ilink3: ExecutionReportTradeAddendumSpreadLeg550
silent_when: {563: 0}
include: [standard_trade, standard_amendment, standard_leg_by_itself]

cases:
  - name: the bust of a leg
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 0,
              order_status: 0, cum_qty: 0, leaves: 6, exec_ref_id: E0}
    fields: {ExecID: E1, TransactTime: 1797863400123000000, LastPx: 600000000000000, LastQty: 4, TradeDate: 20808,
             ExecType: H, SecurityID: 35904, Side: 2}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=0|17=E1|19=E0|22=8|31=6000|32=4|37=77|38=10|39=0|48=35904|54=2|55=ESM7|59=0|60=20261221-14:30:00.123|75=20261221|150=H|151=6|442=2
