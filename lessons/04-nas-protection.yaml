version: 1
id: nas-protection
title: Protecting a NAS message
summary: A header, a counter and two keys keep a message secret, unaltered and unrepeatable.
minutes: 9
aims:
  - Read a NAS security header.
  - List what goes into a MAC.
  - Explain how COUNT defeats a replay.
run: { scenario: attach, seed: 4, faults: [replayed-message] }
events:
  command: { nas: Security Mode Command, system: eps }
  complete: { nas: Security Mode Complete, system: eps }
  response: { nas: ESM Information Response }
  session: { nas: PDU Session Establishment Request }
  copy: { nas: Unreadable NAS message }
steps:
  - title: The first protected message
    show: command
    view: security
    text: >-
      The 4G security header has 6 bytes: one for its type and protocol, four of MAC, and a sequence number. This message
      has a MAC, but is not ciphered.
    question:
      ask: Why is it not ciphered?
      choices:
        [The keys cannot be derived yet, The phone must read it to learn the algorithms, Downlink is never ciphered]
      answer: The phone must read it to learn the algorithms
      explain: The algorithm's number is an input of each NAS key. The phone's answer is the first ciphered message.
      reveal: complete
  - title: Cipher first, then the MAC
    show: response
    view: security
    text: >-
      The phone ciphers the message with K_NASenc. Then it computes the MAC with K_NASint, over the sequence number and the
      ciphered bytes. Both steps also take COUNT, BEARER and the direction.
    exercise:
      ask: What is this message's MAC?
      answer: '{{response.field:Message authentication code}}'
      as: hex
      hint: Bytes 2 to 5 of the NAS message.
      explain: Change any bit that it covers, and the receiver computes another.
  - title: The other leg
    show: session
    view: security
    text: The 5G header has 7 bytes, and the leg has its own keys and COUNTs. On the 4G leg BEARER was {{response.security.bearer}}.
    exercise:
      ask: What is BEARER here?
      answer: '{{session.security.bearer}}'
      as: number
      explain: In 5G it names the access, 1 for 3GPP and 2 for non-3GPP. It is never sent, so each end must simply know it.
  - title: Someone plays it again
    show: response
    view: security
    text: >-
      COUNT has 24 bits, and only the last 8 travel. This message had COUNT {{response.security.count}}. In this run an exact
      copy of it arrives a moment later.
    question:
      ask: What becomes of the copy?
      choices: [It is accepted because its MAC is genuine, It is discarded because its MAC does not verify]
      answer: It is discarded because its MAC does not verify
      explain: The receiver accepts each COUNT once. It reads the sequence number as that of a later COUNT, under which the MAC is wrong.
      reveal: copy
  - title: The receiver's guess
    show: copy
    view: security
    text: The gateway now expects COUNT {{copy.security.expectedCount}} or more, and the copy's sequence number is {{copy.field:Sequence number}}.
    exercise:
      ask: What is the lowest such COUNT whose last 8 bits are that sequence number?
      answer: '{{copy.security.count}}'
      as: number
      hint: The sequence number wraps after 255.
      explain: The MAC was made with COUNT {{response.security.count}}, not {{copy.security.count}}, so the replay fails and the attach goes on.
