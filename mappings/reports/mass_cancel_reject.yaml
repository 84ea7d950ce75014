about: A rejected mass cancel. iLink 2 clients read any BZ as success, so they get a Business Level Reject.
sent_by: exchange
ilink2: {type: j}
ilink3: OrderMassActionReport562
only_when: {MassActionResponse: 0}
include: [report_header, business_reject_fields, ilink3_only]

fields:
  - {field: MassActionResponse, constant: 0}
  - {tag: 58,  constant: The exchange rejected the mass cancel; no order was cancelled}
  - {tag: 372, constant: CA}
  - {tag: 380, constant: 0}

unused:
  MassActionRejectReason: reserved by CME
  TransactTime: &none not on a Business Level Reject
  MassActionReportID: *none
  MassActionType: *none
  SecurityGroup: *none
  SecurityID: *none
  MassActionScope: *none
  TotalAffectedOrders: *none
  LastFragment: *none
  MarketSegmentID: *none
  MassCancelRequestType: *none
  Side: *none
  OrdType: *none
  TimeInForce: *none
  NoAffectedOrders: *none

cases:
  - name: a rejected mass cancel
    request: 35=CA|11=PANIC-1
    gateway: {request_seq_num: 12}
    fields: {SenderID: OPER1, Location: US, MassActionResponse: 0, MassActionScope: 9, LastFragment: 1, ManualOrderIndicator: 1}
    fix: 35=j|57=OPER1|143=US|45=12|58=The exchange rejected the mass cancel; no order was cancelled|372=CA|379=PANIC-1|380=0|1028=Y
