about: Fields that iLink 2 never had. They go under their own tags, and come back only to a client that sent them.
where_present: true

fields:
  # G is all or none and 1 is not held, as in FIX. FIX has no value for CME's "only best".
  - {tag: 18,   field: ExecInst,         as: flags, values: {G: 0, OB: 1, 1: 2}, echo: if_sent}
  - {tag: 845,  field: DiscretionPrice,  as: price, echo: if_sent}
  - {tag: 5409, field: ShortSaleType,    as: enum, echo: if_sent}
  - {tag: 5906, field: ExecutionMode,    as: enum, echo: if_sent}
  - {tag: 6881, field: ManagedOrder,     as: yes_no, echo: if_sent}
  - {tag: 9373, field: LiquidityFlag,    as: yes_no, echo: if_sent}
  - {tag: 9562, field: ReservationPrice, as: price, echo: if_sent}

unused:
  QuoteEntryOpen: &quoting a way of quoting that iLink 2 never had
  QuoteEntryControl: *quoting
  CxlLinkedSessions: *quoting
  OrigOrderUser: for cancelling on another user's behalf, which iLink 2 could not do
  CancelText: goes with cancelling on another user's behalf
  PriorityIndicator: EBS only, and a client cannot ask for it
  DelayDuration: reserved by CME
  DelayToTime: iLink 2 had no such tag, and a client cannot ask for it
