about: What every request carries.
where_present: true

fields:
  - {tag: 50,   field: SenderID,             as: text, required: true}
  - {tag: 142,  field: Location,             as: text, required: true}
  - {tag: 1028, field: ManualOrderIndicator, as: yes_no, required: true}
  - {tag: 52,   field: SendingTimeEpoch,     as: utc_timestamp, live: gateway.now}
  - {field: SeqNum, from: gateway.seq_num}
  - {field: PartyDetailsListReqID, from: gateway.party_id}
