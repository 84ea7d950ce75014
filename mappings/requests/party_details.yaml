about: The party details that go ahead of a request. Each request's table says where their tags come from.
sent_by: client
ilink3: PartyDetailsDefinitionRequest518
include: [executing_firm, party_fields]

cases:
  - name: the least that an order needs, with CME's default for 1031
    fix: 1=ACCT1|50=OPER1|204=0|9702=4
    gateway: {firm: "123", now: 1797777000123456789, seq_num: 1}
    fields:
      SendingTimeEpoch: 1797777000123456789
      SeqNum: 1
      ListUpdateAction: A
      CustOrderCapacity: 4
      ClearingAccountType: 0
      CustOrderHandlingInst: Y
      NoPartyDetails:
        - {PartyDetailID: "123", PartyDetailRole: 1}
        - {PartyDetailID: ACCT1, PartyDetailRole: 24}
        - {PartyDetailID: OPER1, PartyDetailRole: 118}
    back: {1031: Y}

  - name: a give-up with average pricing and self-match prevention
    fix: 1=acct1|50=OPER1|204=1|9702=2|1031=W|79=THEIRS|9707=456|9708=GU|7928=123456789012|8000=N|5149=a note|1731=GRP1|819=1|1598=0|5290=11|36023=12
    gateway: {firm: "007"}
    fields:
      ListUpdateAction: A
      Memo: a note
      AvgPxGroupID: GRP1
      SelfMatchPreventionID: 123456789012
      CmtaGiveupCD: G
      CustOrderCapacity: 2
      ClearingAccountType: 1
      SelfMatchPreventionInstruction: N
      AvgPxIndicator: 1
      ClearingTradePriceType: 0
      CustOrderHandlingInst: W
      Executor: 11
      IDMShortCode: 12
      NoPartyDetails:
        - {PartyDetailID: "007", PartyDetailRole: 1}
        - {PartyDetailID: acct1, PartyDetailRole: 24}
        - {PartyDetailID: "456", PartyDetailRole: 96}
        - {PartyDetailID: OPER1, PartyDetailRole: 118}
        - {PartyDetailID: THEIRS, PartyDetailRole: 1000}

  - name: a self-match id of zero is none, and a long average-price group keeps its right end
    fix: 7928=0|1731=left01234567890123456789|1031=Y
    fields: {ListUpdateAction: A, AvgPxGroupID: "01234567890123456789", CustOrderHandlingInst: Y}
    back: {7928: , 1731: "01234567890123456789"}

  - name: a self-match id that is no number
    fix: 1=ACCT1|7928=DESK7
    refused: SelfMatchPreventionID(7928) DESK7 is not a whole number
