about: Quote Acknowledgment for a Quote Request.
sent_by: exchange
ilink2: {type: b, when: {9770: "*"}}
ilink3: RequestForQuoteAck546
include: [quote_ack_fields]

fields:
  - {tag: 9770, field: ExchangeQuoteReqID, as: text}
  - {tag: 9772, copy: QuoteStatus, values: {1: 0, 0: 5}}

cases:
  - name: an accepted request
    request: 35=R|131=RFQ-1
    fields: {SenderID: OPER1, Location: US, ExchangeQuoteReqID: "4455", QuoteReqID: 48, QuoteStatus: 0, ManualOrderIndicator: 1}
    fix: 35=b|57=OPER1|143=US|131=RFQ-1|297=0|1028=Y|9770=4455|9772=1
