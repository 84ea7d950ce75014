section: Mass cancel and mass status

routines:
  # `scope` is in FIX, and `fields` in iLink 3.
  mass_status:
    takes: {scope: "", fields: "", ask: ""}
    steps:
      - send: 35=AF|584=$RUN-S|$scope|1028=Y
      - to_cme: 530|$fields|MassStatusReqID=>REQUEST
      - {from_cme: 532|OrderID=$ORDER_A|MassStatusReqID=$REQUEST|OrdStatus=0|LastRptRequested=0, ask: $ask}
      - {from_cme: 532|OrderID=$ORDER_B|MassStatusReqID=$REQUEST|OrdStatus=0|LastRptRequested=1, ask: $ask}
      - client: 35=8|150=I|37=$ORDER_A|584=$RUN-S|912=N
      - client: 35=8|150=I|37=$ORDER_B|584=$RUN-S|912=Y

tests:
  mass-cancel-segment:
    title: Order Mass Action Request by Market Segment ID
    steps:
      - do: order ask=receipt
      - do: order id=B ask=receipt
      - do: order id=C ask=receipt
      - send: 35=CA|11=$RUN-M|1373=3|1374=9|1300=99|1028=Y
      - to_cme: 529|MassActionScope=9|MarketSegmentID=99
      - from_cme: 562|MarketSegmentID=99|MassActionScope=9|MassActionResponse=1
        ask: MarketSegmentID,MassActionScope,MassActionResponse
      - client: 35=BZ|11=$RUN-M|1375=1|533=3|535=$ORDER_A,$ORDER_B,$ORDER_C

  mass-cancel-instrument:
    title: Order Mass Action Request by Instrument
    about: CME's test goes on after these steps.
    steps:
      - do: order ask=receipt
      - do: order id=B ask=receipt
      - do: order id=C instrument=OTHER_FUTURE ask=receipt
      - send: 35=CA|11=$RUN-M|1373=3|1374=1|107=$FUTURE|1028=Y
      - to_cme: 529|MassActionScope=1|SecurityID=$FUTURE_ID
      - {from_cme: 562|MassActionScope=1|MassActionResponse=1, ask: "MassActionScope,MassActionResponse"}
      - client: 35=BZ|11=$RUN-M|1375=1|533=2|535=$ORDER_A,$ORDER_B
      - do: replace id=C old=C new=C2 instrument=OTHER_FUTURE quantity=6

  mass-status-group:
    title: Order Mass Status Request for an Instrument Group
    about: The gateway gives CME a MassStatusReqID(584) of its own. Answer with that, and not with the client's.
    steps:
      - do: order
      - do: order id=B instrument=OTHER_FUTURE
      - do: mass_status scope=585=3|55=$GROUP fields=MassStatusReqType=3|SecurityGroup=$GROUP
          ask=OrdStatus,LastRptRequested,MassStatusReqID

  mass-status-instrument:
    title: Order Mass Status Request for an Instrument
    steps:
      - do: order
      - do: order id=B price=$BELOW
      - do: mass_status scope=585=1|107=$FUTURE fields=MassStatusReqType=1|SecurityID=$FUTURE_ID

  mass-status-segment:
    title: Order Mass Status Request for a Market Segment
    steps:
      - do: order
      - do: order id=B
      - do: mass_status scope=585=100|1300=99 fields=MassStatusReqType=100|MarketSegmentID=99
