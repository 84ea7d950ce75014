about: Execution Report for one leg of a spread's fill.
sent_by: exchange
ilink2: {type: 8, when: {150: [1, 2], 442: 2}}
ilink3: ExecutionReportTradeSpreadLeg527
include: [fill_fields, own_instrument]

fields:
  - {tag: 1028, from: order}
  # For options that are quoted in volatility.
  - {tag: 810,  field: UnderlyingPx,     as: price}
  - {tag: 811,  field: OptionDelta,      as: decimal}
  - {tag: 1188, field: Volatility,       as: decimal}
  - {tag: 1189, field: TimeToExpiration, as: decimal}
  - {tag: 1190, field: RiskFreeRate,     as: decimal}

cases:
  - name: a leg
    order: 1=ACCT1|107=ESH7-ESM7|1028=Y
    fields: {ExecID: "64:2TN0000013", ClOrdID: A1, LastPx: 605000000000000, OrderID: 77, TransactTime: 1797863400123000000,
             SecExecID: 900, SecurityID: 35904, LastQty: 3, CumQty: 3, TradeDate: 20808, OrdStatus: 1, OrdType: 2, Side: 2,
             OptionDelta: {mantissa: -45, exponent: -2}, Volatility: {mantissa: 12, exponent: 0}}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=3|17=64:2TN0000013|20=0|31=605000|32=3|37=77|39=1|40=2|41=0|48=35904|54=2|55=ES|60=20261221-14:30:00.123|75=20261221|107=ESM7|150=1|167=FUT|337=TRADE|375=CME000A|442=2|527=900|811=-0.45|1028=Y|1188=12

  - name: the leg of an option that is quoted in volatility
    order: 1=ACCT1|1028=N
    fields: {ExecID: "64:2TN0000014", ClOrdID: A1, LastPx: 1000000000, OrderID: 77, TransactTime: 1797863400123000000,
             SecExecID: 901, SecurityID: 35904, LastQty: 1, CumQty: 2, TradeDate: 20808, OrdStatus: 2, OrdType: 2, Side: 1,
             UnderlyingPx: 600000000000000, TimeToExpiration: {mantissa: 25, exponent: -2}, RiskFreeRate: {mantissa: 4, exponent: -2}}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=2|17=64:2TN0000014|20=0|31=1|32=1|37=77|39=2|40=2|41=0|48=35904|54=1|55=ES|60=20261221-14:30:00.123|75=20261221|107=ESM7|150=2|167=FUT|337=TRADE|375=CME000A|442=2|527=901|810=600000|1028=N|1189=0.25|1190=0.04
