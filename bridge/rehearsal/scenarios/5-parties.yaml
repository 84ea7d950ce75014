section: Party details
about: >-
  The gateway makes the 518 from an order's tags. With registered party details CME wants to see that 518 during the
  test, and `register-afresh` has it sent again although an equal definition exists.

routines:
  # An order whose party details are defined in this very step.
  defining_order:
    takes: {id: A, terms: "", parties: "", ask: ""}
    steps:
      - {control: register-afresh $SESSION, only: registered}
      - send: 35=D|11=$RUN-$id|107=$FUTURE|54=1|38=5|40=2|44=$PRICE|59=0|1028=Y|1=$ACCOUNT|$CLEARING|$terms
      - to_cme: 514|ClOrdID=$RUN-$id|Side=1|Price=$PRICE|PartyDetailsListReqID=>PARTIES
        parties: $parties
        afresh: true
      - {from_cme: 519|$parties, ask: $ask, only: on_demand}
      - {from_cme: 519|PartyDetailsListReqID=$PARTIES|$parties, ask: $ask, link: service, only: registered}
      - do: ack id=$id ask=$ask

  self_match_cancel:
    takes: {id: A, reason: 103, ask: ""}
    steps:
      - {from_cme: 534|OrderID=$ORDER_$id|ExecRestatementReason=$reason, ask: $ask}
      - client: 35=8|150=4|37=$ORDER_$id|378=$reason

tests:
  give-up:
    title: Give-Up Order
    steps:
      - do: defining_order terms=9708=GU|9707=$TAKE_UP_FIRM|78=1|79=$TAKE_UP_ACCOUNT
          parties=CmtaGiveupCD=G|Role96=$TAKE_UP_FIRM|Role1000=$TAKE_UP_ACCOUNT

  self-match-id:
    title: Self Match Prevention with SelfMatchPreventionID
    about: Asked whether the two orders matched, answer no if `messages` shows no 525.
    steps:
      - do: defining_order terms=7928=$SMP_ID parties=SelfMatchPreventionID=$SMP_ID ask=receipt
      - do: order id=B side=2 terms=7928=$SMP_ID fields=PartyDetailsListReqID=$PARTIES
          parties=SelfMatchPreventionID=$SMP_ID ask=receipt
      - do: self_match_cancel

  self-match-instruction:
    title: Self Match Prevention Instruction Support
    about: CME's test goes on after these steps.
    steps:
      - do: defining_order terms=7928=$SMP_ID|8000=O
          parties=SelfMatchPreventionID=$SMP_ID|SelfMatchPreventionInstruction=O ask=receipt
      - do: order id=B side=2 terms=7928=$SMP_ID|8000=O fields=PartyDetailsListReqID=$PARTIES
      - do: self_match_cancel ask=ExecRestatementReason
      - do: defining_order id=C terms=7928=$SMP_ID|8000=N
          parties=SelfMatchPreventionID=$SMP_ID|SelfMatchPreventionInstruction=N ask=receipt
      - do: self_match_cancel id=C reason=107 ask=ExecRestatementReason
