about: >-
  The fields of iLink 3's reports that a standard report does not take as they are. A table that includes this part
  first can still give any of them a row.
where_present: true

unused:
  ClOrdID: &chain the gateway knows this of the order, over its whole chain
  OrderID: *chain
  OrderQty: *chain
  CumQty: *chain
  LeavesQty: *chain
  Price: *chain
  StopPx: *chain
  Side: *chain
  OrdStatus: *chain
  ExecType: *chain
  SecurityID: *chain
  OrdType: *chain
  TimeInForce: *chain
  ExpireDate: *chain
  CxlRejResponseTo: *chain
  SeqNum: &own only the gateway uses it
  UUID: *own
  PartyDetailsListReqID: *own
  OrderRequestID: *own
  OrdStatusReqID: *own
  MassStatusReqID: *own
  SendingTimeEpoch: *own
  PossRetransFlag: *own
  SenderID: *own
  Location: *own
  OrigSecondaryExecutionID: *own
  SideTradeID: *own
  OrigSideTradeID: *own
  ExecRefID: *own
  RefSeqNum: *own
  RefMsgType: *own
  BusinessRejectRefID: *own
  Text: &text it is part of Text(58)
  ExecRestatementReason: *text
  OrdRejReason: *text
  CxlRejReason: *text
  BusinessRejectReason: *text
  ExecID: &stock the stock dictionaries have no place for it on this message
  ManualOrderIndicator: *stock
  SplitMsg: *stock
  CrossID: *stock
  HostCrossID: *stock
  CrossType: *stock
  DelayDuration: *stock
  DelayToTime: *stock
  ExecInst: *stock
  ExecutionMode: *stock
  LiquidityFlag: *stock
  ManagedOrder: *stock
  ShortSaleType: *stock
  DiscretionPrice: *stock
  ReservationPrice: *stock
  PriorityIndicator: *stock
  OrigOrderUser: *stock
  CancelText: *stock
  MinQty: *stock
  DisplayQty: *stock
  SecExecID: *stock
  MDTradeEntryID: *stock
  AggressorIndicator: *stock
  TotalNumSecurities: *stock
  TradeLinkID: *stock
  Ownership: *stock
  TrdType: *stock
  SettlDate: *stock
  MaturityDate: *stock
  CalculatedCcyLastQty: *stock
  GrossTradeAmt: *stock
  BenchmarkPrice: *stock
  DisplayLimitPrice: *stock
  Volatility: *stock
  UnderlyingPx: *stock
  OptionDelta: *stock
  TimeToExpiration: *stock
  RiskFreeRate: *stock
  NoFills: *stock
  NoOrderEvents: *stock
  RefTagID: *stock
  LastRptRequested: *stock
  NoLegs: each entry becomes a report of its own, by another table
