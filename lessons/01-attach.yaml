version: 1
id: attach
title: The attach, step by step
summary: Follow one 4G phone into a 5G core, from its first message to its first ping.
minutes: 10
aims:
  - Say what the gateway is to each side.
  - Name the stages of an attach, and their 5G counterparts.
  - Explain why the gateway cannot translate message for message.
run: { scenario: attach, seed: 1 }
events:
  setup: { pdu: S1SetupRequest }
  request: { nas: Attach Request }
  registration: { nas: Registration Request }
  challenge: { nas: Authentication Request, system: eps }
  command: { nas: Security Mode Command, system: eps }
  registered: { nas: Registration Accept }
  session: { nas: PDU Session Establishment Request }
  accept: { nas: Attach Accept }
  tunnel: { tunnel: created }
  ping: { pdu: G-PDU, to: upf }
steps:
  - title: Two networks, one go-between
    show: setup
    text: >-
      The phone and its eNB speak only 4G. The core speaks only 5G. The gateway stands between them: an MME to the eNB,
      a gNB to the core. Time runs down the ladder. Here the eNB introduces itself, and the gateway does the same
      towards the core before it answers.
  - title: The phone asks to join
    show: request
    text: >-
      This is two messages, one inside the other. The inner one, NAS, is between the phone and the core network. The
      outer one, S1AP, is the eNB's envelope. The phone names itself as {{request.field:EPS mobile identity}}.
    question:
      ask: What does the gateway send to the 5G core?
      choices:
        [The same Attach Request in an NGAP envelope, A Registration Request, A PDU Session Establishment Request]
      answer: A Registration Request
      explain: A 5G core cannot read 4G NAS. The gateway writes a new message, as a 5G phone would.
      reveal: registration
      view: translation
  - title: Prove who you are
    show: challenge
    view: translation
    text: >-
      The core sends a challenge, and the gateway passes RAND and AUTN on unchanged. Only a holder of the SIM's secret
      can answer it. Answering it also gives both ends fresh keys.
  - title: Switch on protection
    show: command
    view: security
    text: >-
      Each leg has its own Security Mode Command. This one tells the phone to use
      {{command.field:Selected NAS security algorithms}}. From the phone's answer on, NAS is ciphered.
  - title: Registered, but not yet attached
    show: registered
    text: The core accepts the registration. In 5G a phone can be registered and have no IP address.
    question:
      ask: Can the gateway send Attach Accept now?
      choices: ['Yes: the two messages mean the same', 'No: it needs an IP address first']
      answer: 'No: it needs an IP address first'
      explain: >-
        This Attach Accept must carry the default bearer and its address. 5G gives an address only with a PDU session,
        so the gateway completes the registration and asks for one while the phone waits.
      reveal: session
      view: translation
  - title: Two answers become one
    show: accept
    text: >-
      Attach Accept is built from Registration Accept and PDU Session Establishment Accept. It rides in the message
      that gives the eNB its key and its tunnel.
    exercise:
      ask: Which IPv4 address does the phone get?
      answer: '{{tunnel.tunnel.ueAddresses.0}}'
      hint: Open the ESM message container, and look for the PDN address.
      explain: The 5G core chose it. The gateway only copied it.
  - title: Data flows
    show: ping
    view: tunnels
    text: >-
      The phone's ping travels in one tunnel from the eNB to the gateway, and in another on to the UPF. Neither the phone
      nor the core knows that the other belongs to a different generation.
