version: 1
id: kgnb-is-not-kenb
title: Why K_gNB is not K_eNB
summary: Pass the core's radio key on to the eNB, and watch the attach fail at the last moment.
minutes: 8
aims:
  - Say how a phone and its base station come to share a key.
  - Recognise a wrong K_eNB from its symptoms.
run: { scenario: attach, seed: 5, faults: [kgnb-as-kenb] }
events:
  complete: { nas: Security Mode Complete, system: eps }
  from-core: { pdu: InitialContextSetupRequest, from: amf }
  kgnb: { key: K_gNB }
  to-enb: { pdu: InitialContextSetupRequest, to: enb }
  rrc: { check: RRC MAC-I, by: phone }
  failure: { pdu: InitialContextSetupFailure, from: enb }
  kasme: { key: K_ASME }
steps:
  - title: A tempting shortcut
    show: from-core
    text: >-
      The core hands its gNB a 256-bit Security Key, K_gNB. The S1AP message of the same name has a field of the same name
      and size. In this run the gateway copies one into the other.
  - title: The eNB gets the key
    show: to-enb
    text: The eNB derives its RRC keys from {{kgnb.value}}, and sends the phone a command with a MAC.
    question:
      ask: Who notices that the key is wrong?
      choices: [The eNB as it reads this message, The phone, The core]
      answer: The phone
      explain: >-
        To the eNB any 256 bits are a key. The phone is never sent one: it derives its own. It expected the MAC
        {{rrc.expected}}, and got {{rrc.actual}}.
      reveal: rrc
  - title: What the network sees
    show: failure
    text: The phone refuses, and the eNB gives up. Without a view of the radio, this is the only clue.
    exercise:
      ask: What is the number of the radio network cause?
      answer: '26'
      as: number
      explain: '"{{failure.failure}}" says nothing of keys. When it comes every time, after NAS security has worked, suspect K_eNB.'
  - title: Out of the phone's reach
    show: kgnb
    view: keys
    text: K_gNB descends from K_AMF, which a 4G phone never derives.
    question:
      ask: From which key must K_eNB come?
      choices: [K_SEAF, K_NASint, K_ASME]
      answer: K_ASME
      explain: It must be a key that the phone has. The gateway has to derive K_eNB itself, and leave K_gNB unused.
      reveal: kasme
  - title: The other ingredient
    show: complete
    view: security
    text: K_eNB also takes an uplink NAS COUNT. After a new authentication it is that of this Security Mode Complete.
    exercise:
      ask: Which COUNT did the phone use?
      answer: '{{complete.security.count}}'
      as: number
      explain: The Security Mode Command had the same number, so code that takes its downlink COUNT works here by luck. It fails at a later Service Request.
