about: The account, clearing and self-match tags of an order. iLink 3 carries them in a message of their own.

fields:
  - {tag: 1,     field: NoPartyDetails.PartyDetailID, where: {PartyDetailRole: 24},   as: text, max: 12}
  - {tag: 9707,  field: NoPartyDetails.PartyDetailID, where: {PartyDetailRole: 96},   as: text, max: 3}
  - {tag: 50,    field: NoPartyDetails.PartyDetailID, where: {PartyDetailRole: 118},  as: text}
  - {tag: 79,    field: NoPartyDetails.PartyDetailID, where: {PartyDetailRole: 1000}, as: text}
  - {tag: 204,   field: ClearingAccountType,            as: enum}
  - {tag: 9702,  field: CustOrderCapacity,              as: enum}
  - {tag: 1031,  field: CustOrderHandlingInst,          as: enum, default: Y}
  - {tag: 7928,  field: SelfMatchPreventionID,          as: decimal_id, absent: 0}
  - {tag: 8000,  field: SelfMatchPreventionInstruction, as: enum}
  - {tag: 9708,  field: CmtaGiveupCD,                   values: {GU: G, SX: S}}
  - {tag: 5149,  field: Memo,                           as: text, keep: right}
  - {tag: 1731,  field: AvgPxGroupID,                   as: text, keep: right}
  - {tag: 819,   field: AvgPxIndicator,                 as: enum}
  - {tag: 1598,  field: ClearingTradePriceType,         as: enum}
  - {tag: 5290,  field: Executor,                       as: decimal_id}
  - {tag: 36023, field: IDMShortCode,                   as: decimal_id}
  - {field: PartyDetailsListReqID, from: gateway.party_id}
  - {field: SeqNum, from: gateway.seq_num}
  - {field: SendingTimeEpoch, from: gateway.now}
  - {field: ListUpdateAction, constant: A}

unused:
  NoPartyUpdates: a constant; one definition goes in each message
  NoPartyDetails.PartyDetailIDSource: a constant
  NoTrdRegPublications: for EU fixed income, which iLink 2 did not carry
