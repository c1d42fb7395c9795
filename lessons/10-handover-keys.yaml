version: 1
id: handover-keys
title: Handover keys
summary: Each cell gets a key of its own, and an eNB that was left behind is soon locked out.
minutes: 9
aims:
  - Tell horizontal from vertical key derivation.
  - Say what NH and NCC are for.
run: { scenario: x2-handover, seed: 10 }
events:
  first: { key: K_eNB* }
  switch: { pdu: PathSwitchRequest, from: enb }
  nh: { key: NH, nth: 2 }
  acknowledge: { pdu: PathSwitchRequestAcknowledge, to: enb }
  second: { key: K_eNB*, nth: 2 }
  order: { radio: RRC Connection Reconfiguration, after: second }
steps:
  - title: A key for the next cell
    show: first
    view: keys
    text: >-
      In an X2 handover one eNB hands the phone straight to another. It does not pass on its own key. It derives K_eNB* from
      it, with the target cell's physical identity (PCI) and frequency. This is horizontal derivation.
    exercise:
      ask: What is the target cell's PCI?
      answer: '{{first.input:Target PCI}}'
      as: number
      explain: The phone is told the cell, and derives the same key. The function is one-way, so the target cannot work out the old key.
  - title: The weak spot
    show: switch
    text: The phone has arrived, and the new eNB asks for the downlink to be sent to it.
    question:
      ask: Could the old eNB read the phone's radio traffic in the new cell?
      choices: ['Yes: it made the new key', 'No: the key has changed']
      answer: 'Yes: it made the new key'
      explain: It could follow every further horizontal step too. The cure is the next hop key, NH, which comes from K_ASME. No eNB has that.
      reveal: nh
      view: keys
  - title: Fresh material
    show: acknowledge
    text: >-
      The gateway, as MME, sends the new eNB an NH for the next handover. Each NH is derived from K_ASME and the NH before
      it; the first takes K_eNB instead. A counter, NCC, says how far along that chain this one is.
    exercise:
      ask: Which NCC comes with this NH?
      answer: '{{acknowledge.field:Next Hop Chaining Count}}'
      as: number
      hint: Open the security context.
      explain: K_eNB counts as 0. The NH with NCC 1 is derived but never sent, so the first to reach an eNB has 2.
  - title: The second handover
    show: second
    view: keys
    text: This K_eNB* comes from NH. That is vertical derivation, and the first eNB could not have worked the key out from what it had.
    question:
      ask: What is the phone told, so that it gets the same key?
      choices: [The new key, NH, NCC and the target cell]
      answer: NCC and the target cell
      explain: The order is "{{order.detail}}". The phone has K_ASME, and walks the chain itself. No key crosses the radio.
      reveal: order
      view: message
