about: New Order.
sent_by: client
ilink2: {type: D}
ilink3: NewOrderSingle514
include: [request_header, order_terms, ilink3_only]
party_details: {from: [request, defaults], required: [204, 9702]}

cases:
  - name: a limit order with no time in force is a day order
    fix: 35=D|50=OPER1|142=US,IL|1=ACCT1|11=A1|21=1|38=10|40=2|44=139.203125|54=1|55=ZN|60=20261221-14:30:00.123|107=ZNH7|1028=Y
    gateway: {now: 1797863400123456789, request_id: 41, seq_num: 2}
    fields: {Price: 139203125000, OrderQty: 10, SecurityID: 52701, Side: 1, SeqNum: 2, SenderID: OPER1, ClOrdID: A1,
             OrderRequestID: 41, SendingTimeEpoch: 1797863400123456789, Location: "US,IL", OrdType: 2, TimeInForce: 0,
             ManualOrderIndicator: 1}
    back: {59: 0, 60: "20261221-14:30:00.123"}

  - name: a good-till-date stop limit on a spread, with negative prices and padding
    fix: 35=D|50=OPER1|142=IN|1=ACCT1|11=12345678901234567890|38=99999|40=4|44=-12.500000|99=-13|54=2|59=6|432=20270319|60=20261221-14:30:00|107=ESH7-ESM7|210=5|1028=N
    fields: {Price: -12500000000, StopPx: -13000000000, OrderQty: 99999, SecurityID: 35950, Side: 2, SenderID: OPER1,
             ClOrdID: "12345678901234567890", Location: IN, OrdType: 4, TimeInForce: 6, ExpireDate: 20896, DisplayQty: 5}
    back: {44: -12.5, 60: "19700101-00:00:00.000"}

  - name: fill-or-kill goes as it is, and a MaxShow of zero is absent
    fix: 35=D|50=OPER1|142=US|1=ACCT1|11=A2|38=7|110=7|210=0|40=1|54=1|59=3|60=20261221-14:30:00|107=ESH7|1028=N
    fields: {OrderQty: 7, MinQty: 7, SecurityID: 35903, Side: 1, SenderID: OPER1, ClOrdID: A2, Location: US, OrdType: 1, TimeInForce: 3}
    back: {210: , 60: "19700101-00:00:00.000"}

  - name: a price on a market order, a stop price with no stop and a date with no good-till-date go as null
    fix: 35=D|50=OPER1|142=US|1=ACCT1|11=A2|38=7|110=00000|40=1|44=0|99=0|54=1|59=0|432=20261221|60=20261221-14:30:00|107=ESH7|1028=N
    fields: {OrderQty: 7, SecurityID: 35903, Side: 1, SenderID: OPER1, ClOrdID: A2, Location: US, OrdType: 1, TimeInForce: 0}
    back: {44: , 99: , 110: , 432: , 60: "19700101-00:00:00.000"}

  - name: a limit order with no price
    fix: 35=D|50=OPER1|142=US|1=ACCT1|11=A3|38=1|40=2|54=1|60=20261221-14:30:00|107=ESH7|1028=N
    refused: Price(44) is required when OrdType(40) is 2

  - name: a give-up, whose tags go in the party details
    fix: 35=D|50=OPER1|142=US|1=ACCT1|11=A1|38=1|40=2|44=5|54=1|59=0|60=20261221-14:30:00.123|78=1|79=THEIRS|107=ESH7|167=FUT|1028=N|9717=A1
    gateway: {now: 1797863400123000000}
    fields: {Price: 5000000000, OrderQty: 1, SecurityID: 35903, Side: 1, SenderID: OPER1, ClOrdID: A1,
             SendingTimeEpoch: 1797863400123000000, Location: US, OrdType: 2, TimeInForce: 0}
