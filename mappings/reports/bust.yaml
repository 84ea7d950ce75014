about: Execution Report for a bust or a correction of a fill on an outright.
sent_by: exchange
ilink2: {type: 8, when: {150: [H, G]}}
ilink3: ExecutionReportTradeAddendumOutright548
include: [bust_fields]

fields:
  - {tag: 40,  from: order}
  - {tag: 442, constant: 1}

cases:
  - name: a bust
    order: 1=ACCT1|40=2
    gateway: {cum_qty: 2}
    fields: &bust {ExecID: "64:9", ClOrdID: A1, LastPx: 600000000000000, OrderID: 77, TransactTime: 1797863400123000000,
                   SecExecID: 900, SecurityID: 35903, LastQty: 3, OrigSideTradeID: 12, TradeDate: 20808, OrdStatus: H,
                   ExecType: H, Side: 1, MDTradeEntryID: 8, ExecRefID: "82438:M:21010TN0000012"}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=2|17=64:9|19=TN0000012|20=1|31=600000|32=3|37=77|39=H|40=2|41=0|48=35903|54=1|55=ES|60=20261221-14:30:00.123|75=20261221|107=ESH7|150=H|167=FUT|442=1|527=900|1028=N|37711=8
    back: {ExecRefID: TN0000012}

  - name: a correction in version 8, which has only the trade number
    gateway: {cum_qty: 5}
    fields: {<<: *bust, OrdStatus: G, ExecType: G, SecExecID: 901, OrigSecondaryExecutionID: 900, ExecRefID: , MDTradeEntryID: }
    fix: 35=8|6=0|11=A1|14=0|17=64:9|19=TN0000012|20=2|31=600000|32=3|37=77|39=G|41=0|48=35903|54=1|55=ES|60=20261221-14:30:00.123|75=20261221|107=ESH7|150=G|167=FUT|442=1|527=901|1028=N|9703=900
    back: {ExecRefID: TN0000012}
