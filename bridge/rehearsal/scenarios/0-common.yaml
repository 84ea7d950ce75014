# What every scenario may use. A variable with no value gets one from each run.
variables:
  SESSION: {about: "The session that is assigned in AutoCert+, such as `S01`"}
  LINK: {about: "Its trading link: `S01/99`, or `S01/all` on a Convenience Gateway"}
  SERVICE: {about: "Its link to the Service Gateway, `S01/service`"}
  CLIENT: {about: "Its only client, such as `AAA`"}
  SECOND_LINK: {about: "For cancel on behalf, the second session's trading link"}
  SECOND_SERVICE: {about: "The second session's link to the Service Gateway"}
  SECOND_CLIENT: {about: "The second session's only client"}
  RUN: {value: R, about: "What makes the ids of each attempt new. Run `RUN=$(date +%H%M%S)` before every attempt"}
  ACCOUNT: {value: ACCT1, about: "An account"}
  CLEARING: {value: 204=0|9702=4, about: "The clearing tags of your orders, such as `'204=0|9702=4'`"}
  FUTURE: {value: XFH9, about: "The outright that you chose in the browser, by its name in `secdef.dat`"}
  OTHER_FUTURE: {value: XFM9, about: "Another outright of the same product group"}
  GROUP: {value: XF, about: "The product group of both futures"}
  SPREAD: {value: XFH9-XFM9, about: "A listed spread with two legs"}
  OPTION: {value: XOH9 C100, about: "The instrument that you chose for quotes, crosses and new spreads"}
  OTHER_OPTION: {value: XOH9 C110, about: "A second instrument of that product group"}
  THIRD_OPTION: {value: XOH9 C120, about: "A third instrument of that product group"}
  OPTION_GROUP: {value: XO, about: "The product group of those three. Put a name such as `'A$'` in single quotes"}
  UDS: {value: "UD:XO: VT 9914", about: "A user-defined spread that exists"}
  PRICE: {value: 100, about: "A valid price for the test's instrument, as a FIX client writes it"}
  BELOW: {value: 99, about: "A valid price below `PRICE`"}
  ABOVE: {value: 101, about: "A valid price above `PRICE`"}
  SPREAD_PRICE: {value: 5, about: "A valid price for the spread or the UDS"}
  EXPIRY: {about: "A later trade date, as `YYYYMMDD`"}
  SMP_ID: {value: 1234567, about: "A self-match prevention id that is registered for the firm"}
  TAKE_UP_FIRM: {value: 456, about: "The firm that a trade is given up to"}
  TAKE_UP_ACCOUNT: {value: THEIRS, about: "The account at that firm"}
  EXPIRY_DAYS: {}
  FIRM: {}
  FIRST_KEY: {}
  SECOND_KEY: {}
  FUTURE_ID: {value: 9901}
  OTHER_FUTURE_ID: {value: 9902}
  SPREAD_ID: {value: 9903}
  OPTION_ID: {value: 9911}
  OTHER_OPTION_ID: {value: 9912}
  THIRD_OPTION_ID: {value: 9913}
  UDS_ID: {value: 9914}

routines:
  service_connected:
    steps:
      - {control: connect $SERVICE, only: registered}
      - {to_cme: 500, link: service, only: registered}
      - {from_cme: 501, link: service, only: registered}
      - {to_cme: 503, link: service, only: registered}
      - {from_cme: 504, link: service, only: registered}

  connected:
    takes: {options: ""}
    steps:
      - do: service_connected
      - control: connect $LINK $options
      - do: negotiate

  negotiate:
    takes: {request: "", ack: "", ask: ""}
    steps:
      - to_cme: 500|Session=$SESSION|Firm=$FIRM|UUID=>UUID|$request
      - from_cme: 501
      - to_cme: 503|UUID=$UUID|NextSeqNo=1
      - {from_cme: 504|$ack, ask: $ask}

  disconnect:
    steps:
      - control: disconnect $LINK
      - to_cme: 507|UUID=$UUID|ErrorCodes=0
      - from_cme: 507

  new_week:
    steps:
      - control: new-week $SESSION
      - to_cme: 507|ErrorCodes=0
      - from_cme: 507
      - {to_cme: 507|ErrorCodes=0, link: service, only: registered}
      - {from_cme: 507, link: service, only: registered}

  heartbeat:
    steps:
      - control: heartbeat $LINK
      - to_cme: 506|UUID=$UUID|KeepAliveIntervalLapsed=0

  heartbeats:
    steps:
      - do: heartbeat
      - cme: send_sequence
      - from_cme: 506

  three_heartbeats:
    steps:
      - do: heartbeats
      - do: heartbeat

  # `instrument` is the name of a variable, and `$$${instrument}` that variable.
  # `terms` are further FIX tags, and `fields` what they must become.
  send_order:
    takes: &order {id: A, instrument: FUTURE, side: 1, quantity: 5, price: $PRICE, duration: 0, manual: Y, terms: "",
                   fields: "", parties: "", ask: ""}
    steps:
      - send: 35=D|11=$RUN-$id|107=$$${instrument}|54=$side|38=$quantity|40=2|44=$price|59=$duration|1028=$manual|1=$ACCOUNT|$CLEARING|$terms
      - to_cme: 514|ClOrdID=$RUN-$id|SecurityID=$$${instrument}_ID|Side=$side|OrderQty=$quantity|OrdType=2|Price=$price|StopPx=-|TimeInForce=$duration|$fields
        parties: Role24=$ACCOUNT|$parties

  ack:
    takes: {id: A, ask: "", fields: ""}
    steps:
      - {from_cme: 522|ClOrdID=$RUN-$id|OrderID=>ORDER_$id|$fields, ask: $ask}
      - client: 35=8|150=0|39=0|11=$RUN-$id|37=$ORDER_$id

  order:
    takes: *order
    steps:
      - do: send_order id=$id instrument=$instrument side=$side quantity=$quantity price=$price duration=$duration
          manual=$manual terms=$terms fields=$fields parties=$parties
      - do: ack id=$id ask=$ask

  # `status` is 1 for a partial fill, and 2 for a full one.
  filled:
    takes: &fill {id: A, quantity: 2, status: 1, price: $PRICE, ask: ""}
    steps:
      - {from_cme: 525|OrderID=$ORDER_$id|LastQty=$quantity|LastPx=$price|OrdStatus=$status|ExecID=>FILL, ask: $ask}
      - client: 35=8|150=$status|39=$status|37=$ORDER_$id|17=$FILL|32=$quantity|31=$price

  fill:
    takes: *fill
    steps:
      - cme: trade $FUTURE sell $quantity $price
      - do: filled id=$id quantity=$quantity status=$status price=$price ask=$ask

  send_cancel:
    takes: &cancel {id: A, instrument: FUTURE, side: 1, ask: ""}
    steps:
      - send: 35=F|11=$RUN-X|41=$RUN-$id|37=$ORDER_$id|107=$$${instrument}|54=$side|1028=Y
      - to_cme: 516|OrderID=$ORDER_$id|SecurityID=$$${instrument}_ID|Side=$side

  cancel:
    takes: *cancel
    steps:
      - do: send_cancel id=$id instrument=$instrument side=$side
      - {from_cme: 534|OrderID=$ORDER_$id, ask: $ask}
      - client: 35=8|150=4|39=4|11=$RUN-X|37=$ORDER_$id

  # `id` is the order's first id, `old` its latest, and `new` the one that it gets.
  send_replace:
    takes: &replace {id: A, old: A, new: A2, instrument: FUTURE, quantity: 5, price: $PRICE, terms: "", fields: ""}
    steps:
      - send: 35=G|11=$RUN-$new|41=$RUN-$old|37=$ORDER_$id|107=$$${instrument}|54=1|38=$quantity|40=2|44=$price|59=0|1028=Y|1=$ACCOUNT|$CLEARING|$terms
      - to_cme: 515|ClOrdID=$RUN-$new|OrderID=$ORDER_$id|SecurityID=$$${instrument}_ID|Side=1|OrderQty=$quantity|Price=$price|$fields
        parties: Role24=$ACCOUNT

  replace:
    takes: *replace
    steps:
      - do: send_replace id=$id old=$old new=$new instrument=$instrument quantity=$quantity price=$price terms=$terms
          fields=$fields
      - from_cme: 531|OrderID=$ORDER_$id
      - client: 35=8|150=5|11=$RUN-$new|41=$RUN-$old|37=$ORDER_$id|38=$quantity|44=$price

  # One lot of a spread trades. `status` is as for an outright.
  spread_fill:
    takes: {id: A, status: 2, price: $SPREAD_PRICE, ask: "", ask_legs: ""}
    steps:
      - cme: trade $SPREAD sell 1 $price
      - {from_cme: 526|OrderID=$ORDER_$id|OrdStatus=$status|LastPx=$price|ExecID=>FILL_$id|SecExecID=>TRADE, ask: $ask}
      - {from_cme: 527|SecurityID=$FUTURE_ID|LastPx=>NEAR, ask: $ask_legs}
      - {from_cme: 527|SecurityID=$OTHER_FUTURE_ID|LastPx=>FAR, ask: $ask_legs}
      - client: 35=8|150=$status|442=3|37=$ORDER_$id|107=$SPREAD|31=$price|32=1|527=$TRADE
      - client: 35=8|442=2|107=$FUTURE|54=2|31=$NEAR|32=1|527=$TRADE
      - client: 35=8|442=2|107=$OTHER_FUTURE|54=1|31=$FAR|32=1|527=$TRADE

  # One two-sided quote.
  send_quote:
    takes: &quote {id: 1, instrument: OPTION, size: 10, terms: "", fields: "", ask: ""}
    steps:
      - send: 35=i|117=$RUN-$id|1028=N|9771=$ACCOUNT|$CLEARING|${terms}296=1|302=1|304=1|295=1|299=$id|107=$$${instrument}|132=$PRICE|134=$size|133=$ABOVE|135=$size
      - to_cme: 517|SecurityID=$$${instrument}_ID|BidPx=$PRICE|BidSize=$size|OfferPx=$ABOVE|OfferSize=$size|ManualOrderIndicator=0|$fields
        parties: Role24=$ACCOUNT

  quote_ack:
    takes: {id: 1, entries: 1, ask: "", fields: ""}
    steps:
      - {from_cme: 545|QuoteStatus=0|NoProcessedEntries=$entries|$fields, ask: $ask}
      - client: 35=b|117=$RUN-$id|297=0|9772=$entries

  quote:
    takes: *quote
    steps:
      - do: send_quote id=$id instrument=$instrument size=$size terms=$terms fields=$fields
      - do: quote_ack id=$id ask=$ask

  two_quotes:
    takes: {id: 1, first: OPTION, second: OTHER_OPTION, size: 20, ask: ""}
    steps:
      - send: 35=i|117=$RUN-$id|1028=N|9771=$ACCOUNT|$CLEARING|296=1|302=1|304=2|295=2|299=${id}1|107=$$${first}|132=$PRICE|134=$size|133=$ABOVE|135=$size|299=${id}2|107=$$${second}|132=$PRICE|134=$size|133=$ABOVE|135=$size
      - to_cme: 517|SecurityID=$$${first}_ID,$$${second}_ID|BidPx=$PRICE,$PRICE|OfferPx=$ABOVE,$ABOVE|BidSize=$size,$size|OfferSize=$size,$size|QuoteSetID=1,1
        parties: Role24=$ACCOUNT
      - do: quote_ack id=$id entries=2 ask=$ask

  # What the client gets when one lot of its bid trades. `total` is how much of the bid has traded by then.
  quote_filled:
    takes: {entry: 1, total: 1}
    steps:
      - client: 35=8|150=1|11=$entry|107=$OPTION|54=1|32=1|31=$PRICE|14=$total

  # `range` is what the request must ask for.
  resend:
    takes: {range: "", ask: ""}
    steps:
      - to_cme: 508|UUID=$UUID|$range
      - {from_cme: 509, ask: $ask}
