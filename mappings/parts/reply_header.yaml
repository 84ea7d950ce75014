about: What every answer that the gateway gives by itself carries.

fields:
  - {tag: 57,   from: request.50, as: upper_text}
  - {tag: 143,  from: request.142}
  - {tag: 1028, from: request}
  - {tag: 58,   from: gateway.text, max: 200}
