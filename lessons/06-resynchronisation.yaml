version: 1
id: resynchronisation
title: SQN and resynchronisation
summary: A genuine challenge can still be too old. See how the SIM and the core get back in step.
minutes: 7
aims:
  - Say what SQN protects against.
  - Tell a synch failure from a MAC failure.
  - Follow AUTS to the core.
run: { scenario: resync, seed: 6 }
events:
  challenge: { nas: Authentication Request, system: eps }
  genuine: { check: AUTN MAC, by: phone }
  stale: { check: SQN }
  failure: { nas: Authentication Failure, system: eps }
  auts: { check: AUTS }
  second: { nas: Authentication Request, system: eps, after: failure }
  fresh: { check: SQN, after: second }
steps:
  - title: A number that only grows
    show: challenge
    text: >-
      A recorded challenge has a perfect MAC for ever. So each carries a sequence number, SQN, and the SIM remembers how far
      it has got. SQN travels masked with a key, AK, so that it cannot be used to follow a subscriber.
  - title: Genuine, but old
    show: genuine
    text: The MAC is right. But this SIM has been used elsewhere. It wants an SQN of {{stale.expected}}, and this one is {{stale.actual}}.
    question:
      ask: What does the phone send?
      choices:
        [Authentication Response, Authentication Failure with MAC failure, Authentication Failure with synch failure]
      answer: Authentication Failure with synch failure
      explain: MAC failure means "you do not know my key". Synch failure means "you do, but this challenge is stale".
      reveal: failure
  - title: The SIM says where it is
    show: failure
    text: The failure carries AUTS, which is the SIM's own highest SQN, masked, and then a MAC of 8 bytes, MAC-S.
    exercise:
      ask: What is MAC-S?
      answer: '{{failure.field:MAC-S}}'
      as: hex
      hint: Open the authentication failure parameter.
      explain: Without it, anyone could set the core's counter. The core verifies it, and learns that {{auts.detail}}.
      reveal: auts
  - title: A second try
    show: fresh
    text: The core has moved its counter on and sent a new challenge, with a new RAND.
    exercise:
      ask: Which SQN does the SIM find this time?
      answer: '{{fresh.actual}}'
      as: number
      explain: The attach goes on, one round trip late. One synch failure is routine. One at every attach means that the new SQN is not being kept.
