about: The fields of CME's mass action report that an Order Mass Cancel Report leaves out.
include: [standard_report_unused]

unused:
  NoAffectedOrders: each order gets an Execution Report of its own
  TotalAffectedOrders: not on a reject
  TransactTime: &own the report has the gateway's own
  MassActionReportID: *own
  MassActionResponse: &choice it chooses the table
  LastFragment: *choice
  MassActionRejectReason: reserved by CME
  MassActionType: &scope the report repeats the client's own request
  MassActionScope: *scope
  MassCancelRequestType: *scope
  MarketSegmentID: *scope
  SecurityGroup: *scope
