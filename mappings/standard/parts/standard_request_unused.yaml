about: The fields of iLink 3's requests that standard FIX has no way to ask for.
where_present: true

unused:
  ExecInst: &none standard FIX has no tag for it, or CME does not take it for futures and options
  ExecutionMode: *none
  LiquidityFlag: *none
  ManagedOrder: *none
  ShortSaleType: *none
  DiscretionPrice: *none
  ReservationPrice: *none
  OrigOrderUser: *none
