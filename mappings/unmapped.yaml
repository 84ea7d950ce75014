about: The version 9 templates that have no table, and why.

unmapped:
  Negotiate500: &session the gateway's own session layer
  NegotiationResponse501: *session
  NegotiationReject502: *session
  Establish503: *session
  EstablishmentAck504: *session
  EstablishmentReject505: *session
  Sequence506: *session
  Terminate507: *session
  RetransmitRequest508: *session
  Retransmission509: *session
  RetransmitReject510: *session
  NotApplied513: *session
  PartyDetailsListRequest537: &list lists registered party details, which iLink 2 lacked; `control list-parties` sends it
  PartyDetailsListReport538: *list
  ExecutionAck539: accepts or declines a BrokerTec bilateral trade, which iLink 2 did not carry
  RequestForCross566: version 9's second form of a cross; 544 says all that iLink 2 could
  MassQuoteRequest567: &onesided version 9's one-sided quotes; 517 and 545 are iLink 2's two-sided ones
  MassQuoteResponse571: *onesided
  QuoteCancelBySet568: &cancels version 9's second form of a quote cancel; 528 has every type
  QuoteCancelByGroup569: *cancels
  QuoteCancelByInstrument570: *cancels
