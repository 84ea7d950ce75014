about: The gateway's own reject of a quote, or of a quote cancel, in a product group that another client is quoting.
sent_by: gateway
ilink2: {type: b}
include: [reply_header]

fields:
  - {tag: 117,  from: request}
  - {tag: 131,  from: request}
  - {tag: 297,  constant: 5}
  - {tag: 300,  from: gateway.reason}
  - {tag: 5979, from: gateway.received, as: nanoseconds}
  - {tag: 9771, from: request, as: upper_text}
  - {tag: 9772, constant: 0}

cases:
  - name: a quote in another client's group
    request: 35=i|50=OPER1|117=Q-1|9771=acct1|1028=N
    gateway: {reason: 9, text: In use}
    fix: 35=b|57=OPER1|58=In use|117=Q-1|297=5|300=9|1028=N|9771=ACCT1|9772=0

  - name: a quote that answers a request for quote
    request: 35=i|117=Q-1|131=4455|1028=N
    gateway: {reason: 9, received: 1797863400123456789}
    fix: 35=b|117=Q-1|131=4455|297=5|300=9|1028=N|5979=1797863400123456789|9772=0
