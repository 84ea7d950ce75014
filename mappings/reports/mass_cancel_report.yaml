about: Order Mass Action Report, or one fragment of it.
sent_by: exchange
ilink2: {type: BZ}
ilink3: OrderMassActionReport562
include: [report_header, ilink3_only]

fields:
  - {tag: 11,   field: OrderRequestID,        as: reference, live: request}
  - {tag: 40,   field: OrdType,               as: enum}
  - {tag: 54,   field: Side,                  enum: side}
  - {tag: 55,   field: SecurityGroup,         as: text}
  - {tag: 59,   field: TimeInForce,           enum: resting_time_in_force}
  - {tag: 60,   field: TransactTime,          as: utc_timestamp}
  - {tag: 107,  field: SecurityID,            as: instrument}
  - {tag: 533,  field: TotalAffectedOrders,   as: integer}
  - {tag: 893,  field: LastFragment,          as: yes_no}
  - {tag: 1300, field: MarketSegmentID,       as: integer}
  - {tag: 1369, field: MassActionReportID,    as: reference}
  - {tag: 1373, field: MassActionType}
  - {tag: 1374, field: MassActionScope,       as: enum}
  - {tag: 1375, field: MassActionResponse,    as: enum}
  - {tag: 5979, from: gateway.received,       as: nanoseconds}
  - {tag: 6115, field: MassCancelRequestType, as: enum}
  - tag: 534
    group: NoAffectedOrders
    fields:
      - {tag: 41,  field: OrigCIOrdID,     as: text}
      - {tag: 84,  field: CxlQuantity,     as: integer}
      - {tag: 535, field: AffectedOrderID, as: decimal_id}

unused:
  MassActionRejectReason: reserved by CME

cases:
  - name: nothing to cancel
    request: 35=CA|11=PANIC-1
    gateway: {received: 1797863400122000111}
    fields: {SenderID: OPER1, TransactTime: 1797863400123000000, OrderRequestID: 46, MassActionReportID: 32508,
             Location: "US,IL", MassActionResponse: 1, ManualOrderIndicator: 1, MassActionScope: 9, LastFragment: 1,
             MarketSegmentID: 99}
    fix: 35=BZ|57=OPER1|143=US,IL|11=PANIC-1|60=20261221-14:30:00.123|533=0|893=Y|1028=Y|1300=99|1369=32508|1373=3|1374=9|1375=1|5979=1797863400122000111

  - name: every field of a first fragment, with its time in microseconds
    request: 35=CA|11=M2|9373=N
    gateway: {seq_num: 10, uuid: 1797777000000000, party_id: 9}
    fields: {SeqNum: 10, UUID: 1797777000000000, SenderID: OPER1, PartyDetailsListReqID: 9, TransactTime: 1797863400123456,
             SendingTimeEpoch: 1797863400124000000, OrderRequestID: 47, MassActionReportID: 32509, SecurityGroup: ES,
             Location: US, SecurityID: 35903, DelayDuration: 5, MassActionResponse: 1, ManualOrderIndicator: 0,
             MassActionScope: 1, TotalAffectedOrders: 300, LastFragment: 0, MassActionRejectReason: 1, MarketSegmentID: 64,
             MassCancelRequestType: 101, Side: 2, OrdType: 4, TimeInForce: 6, SplitMsg: 0, LiquidityFlag: 0,
             PossRetransFlag: 1, DelayToTime: 3000,
             NoAffectedOrders: [{OrigCIOrdID: A1, AffectedOrderID: 77, CxlQuantity: 1},
                                {OrigCIOrdID: A2, AffectedOrderID: 78, CxlQuantity: 2}]}
    fix: 35=BZ|57=OPER1|143=US|11=M2|40=4|54=2|55=ES|59=6|60=20261221-14:30:00.123|107=ESH7|533=300|534=2|41=A1|84=1|535=77|41=A2|84=2|535=78|893=N|1028=N|1300=64|1369=32509|1373=3|1374=1|1375=1|6115=101|9373=N|9553=0
    back: {TransactTime: 1797863400123000000}
