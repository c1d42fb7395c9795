version: 1
id: aka
title: 'AKA: proving a secret without sending it'
summary: One challenge lets the SIM and the network test each other.
minutes: 8
aims:
  - Name the parts of AUTN.
  - Say who checks what, and in which order.
  - Tell RES from RES*.
run: { scenario: attach, seed: 2 }
events:
  from-core: { nas: Authentication Request, system: 5gs }
  to-phone: { nas: Authentication Request, system: eps }
  usim: { check: AUTN MAC, by: phone }
  response: { nas: Authentication Response, system: eps }
  res: { key: RES }
  res-star: { key: RES* }
  ck: { key: CK }
steps:
  - title: The challenge
    show: from-core
    text: >-
      The SIM and the core share a secret, K, that never travels. The core picks a random number, RAND, and sends it
      with AUTN. AUTN has three parts: a concealed sequence number (6 bytes), a management field (2) and a MAC (8) that
      was made with K.
    exercise:
      ask: What is the MAC in this AUTN?
      answer: '{{usim.actual}}'
      as: hex
      hint: It is the last 8 bytes of AUTN.
      explain: It covers the sequence number, RAND and the management field, so none of them can be changed unnoticed.
  - title: Passed on untouched
    show: to-phone
    view: translation
    text: 4G and 5G run the same functions in the SIM, so RAND and AUTN cross the gateway as they are.
    question:
      ask: What does the SIM do before it answers?
      choices: [It checks that the network knows K, It sends K for comparison, Nothing at all]
      answer: It checks that the network knows K
      explain: >-
        It computes the MAC itself, gets {{usim.expected}}, and finds the same in AUTN. Then it checks that the sequence
        number is fresh. Authentication is mutual, and the network is tested first.
      reveal: usim
      view: message
  - title: The answer
    show: response
    text: The SIM computes RES from its secrets and RAND. Another RAND would need another RES, so a recording is useless.
    exercise:
      ask: What is RES?
      answer: '{{res.value}}'
      as: hex
      hint: It is the authentication response parameter, without its length byte.
      explain: The gateway holds the subscriber's K and OPc too. It computes RES itself, and goes on only if the two agree.
  - title: The core wants another answer
    show: res
    view: keys
    text: A 5G core expects RES*, which has 16 bytes. The phone has sent 8, and knows nothing of RES*.
    question:
      ask: How does the gateway get RES*?
      choices: [It pads RES with zeros, It asks the phone again, It derives it with CK and IK]
      answer: It derives it with CK and IK
      explain: >-
        RES* is derived from the serving network name, RAND and RES, keyed with CK and IK. Those two never leave the
        phone, which is why the gateway must hold K. The name, {{res-star.input:Serving network name}}, binds the answer
        to this network.
      reveal: res-star
  - title: Keys for free
    show: ck
    view: keys
    text: The same RAND gave CK and IK. Both ends now hold fresh keys, and no key has crossed the radio.
