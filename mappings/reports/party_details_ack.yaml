about: The party details that come ahead of a report. They give the account of an order that the gateway does not know.
sent_by: exchange
ilink3: PartyDetailsDefinitionRequestAck519
include: [executing_firm, party_fields]

fields:
  # Whole, even where it is longer than iLink 2 allowed.
  - {tag: 1, field: NoPartyDetails.PartyDetailID, where: {PartyDetailRole: 24}, as: text}
  - {field: UUID, from: gateway.uuid}

unused:
  PartyDetailRequestStatus: always accepted; a refusal comes as a BusinessReject
  PartyDetailDefinitionStatus: always accepted
  PossRetransFlag: the message never reaches a client
  SplitMsg: the message never reaches a client

cases:
  - name: an account and its give-up
    fields:
      ListUpdateAction: A
      CustOrderCapacity: 4
      ClearingAccountType: 0
      CustOrderHandlingInst: Y
      CmtaGiveupCD: S
      NoPartyDetails:
        - {PartyDetailID: "007", PartyDetailRole: 1}
        - {PartyDetailID: ACCT1, PartyDetailRole: 24}
        - {PartyDetailID: THEIRS, PartyDetailRole: 1000}
    gateway: {firm: "007"}
    fix: 1=ACCT1|79=THEIRS|204=0|1031=Y|9702=4|9708=SX
