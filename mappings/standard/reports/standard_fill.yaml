about: Execution Report for a fill on an outright.
sent_by: exchange
standard: {type: 8, when: {150: [1, 2, F]}}
ilink3: ExecutionReportTradeOutright525
include: [standard_trade]

cases:
  - name: a partial fill in FIX 4.2
    version: "4.2"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 1,
              order_status: 1, cum_qty: 4, leaves: 6, avg_px: 6000}
    fields: {ExecID: E1, TransactTime: 1797863400123000000, LastPx: 600000000000000, LastQty: 4, TradeDate: 20808}
    fix: 35=8|1=ACCT1|6=6000|11=A1|14=4|17=E1|20=0|31=6000|32=4|37=77|38=10|39=1|40=2|44=6000.25|54=1|55=ES|59=0|60=20261221-14:30:00.123|75=20261221|150=1|151=6|200=202703

  - name: the same in FIX 4.4
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 1,
              order_status: 1, cum_qty: 4, leaves: 6, avg_px: 6000}
    fields: {ExecID: E1, TransactTime: 1797863400123000000, LastPx: 600000000000000, LastQty: 4, TradeDate: 20808}
    fix: 35=8|1=ACCT1|6=6000|11=A1|14=4|17=E1|31=6000|32=4|37=77|38=10|39=1|40=2|44=6000.25|54=1|55=ES|59=0|60=20261221-14:30:00.123|75=20261221|150=F|151=6|200=202703
