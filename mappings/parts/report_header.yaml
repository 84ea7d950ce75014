about: What every message from the exchange carries.
where_present: true

fields:
  - {tag: 57,   field: SenderID,             as: upper_text, from: request.50}
  - {tag: 143,  field: Location,             as: text, from: request.142}
  - {tag: 1028, field: ManualOrderIndicator, as: yes_no, from: request}
  - {tag: 9553, field: SplitMsg,             as: enum}
  - {tag: 52,   field: SendingTimeEpoch,     as: utc_timestamp, live: none}
  # What the exchange sends twice, a live client has still seen only once.
  - {tag: 43,   field: PossRetransFlag,      as: yes_no, absent: N, live: none}
  - {field: SeqNum, from: gateway.seq_num}
  - {field: UUID, from: gateway.uuid}
  - {field: PartyDetailsListReqID, from: gateway.party_id}
  - {field: OrderRequestID, from: gateway.request_id}
