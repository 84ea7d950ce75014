about: What every Order Mass Cancel Report has. Unless a table says otherwise, it is a reject.
include: [standard_address]

fields:
  - {tag: 11,  from: request}
  - {tag: 37,  from: gateway.request_id}
  - {tag: 54,  from: request, enum: side_44, echo: if_valid}
  - {tag: 58,  from: gateway.text, max: 200}
  - {tag: 60,  from: gateway.now, as: utc_timestamp}
  - {tag: 530, from: request}
  - {tag: 531, constant: 0}
  # FIX has 99 for any other reason, but the stock dictionary allows this tag only one character.
  - {tag: 532, constant: 0}
