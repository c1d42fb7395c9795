version: 1
id: two-hierarchies
title: One K, two hierarchies
summary: The phone and the core grow different key trees from one root. Only the gateway has both.
minutes: 8
aims:
  - Trace both trees from K to the NAS keys.
  - Find where they part, and what goes into each branch.
run: { scenario: attach, seed: 3 }
events:
  ck: { key: CK }
  kasme: { key: K_ASME }
  kausf: { key: K_AUSF }
  kamf: { key: K_AMF }
  int5: { key: K_NASint, system: 5gs }
  int4: { key: K_NASint, system: eps }
steps:
  - title: The common trunk
    show: ck
    view: keys
    text: >-
      K, OPc and RAND give CK and IK. So far 4G and 5G are the same. Every key below is made by one function,
      HMAC-SHA-256, from its parent, a function code (FC) and a few inputs.
  - title: The 4G branch
    show: kasme
    view: keys
    text: The phone derives K_ASME from CK and IK in one step. Its inputs are the serving network and SQN ⊕ AK from AUTN.
    exercise:
      ask: Which bytes name the serving network in this derivation?
      answer: '{{kasme.input:Serving PLMN}}'
      as: hex
      hint: Look at the first input.
      explain: They are MCC 001 and MNC 01, with the digits of each byte swapped and f for the MNC's missing third digit.
  - title: The 5G branch
    show: kausf
    view: keys
    text: >-
      The core starts from the same CK and IK, but names the network in text: {{kausf.input:Serving network name}}.
      K_AUSF stays in the home network, and the serving network gets a key derived from it.
    question:
      ask: Which path leads to the key that the AMF works with?
      choices: [K_AUSF → K_ASME → K_AMF, K_AUSF → K_SEAF → K_AMF, K_ASME → K_SEAF → K_AMF]
      answer: K_AUSF → K_SEAF → K_AMF
      explain: K_AMF is to 5G what K_ASME is to 4G. Its derivation also takes the subscriber's identity, {{kamf.input:SUPI}}.
      reveal: kamf
  - title: Same name, different key
    show: int5
    view: keys
    text: This K_NASint, {{int5.value}}, protects NAS between the gateway and the core.
    exercise:
      ask: What is the K_NASint of the 4G leg?
      answer: '{{int4.value}}'
      as: hex
      hint: It hangs under K_ASME.
      explain: It is the last 16 bytes of the function's output, and is unrelated to its 5G namesake.
      reveal: int4
  - title: What follows from it
    show: int4
    view: keys
    text: The phone has only the 4G tree, and the core only the 5G tree.
    question:
      ask: What must the gateway do with a protected message from the phone?
      choices: [Forward it as it is, Replace its MAC alone, Open it and protect a new message with the other keys]
      answer: Open it and protect a new message with the other keys
      explain: There are two security contexts, back to back. The gateway sees all NAS in clear, and must be trusted like the core.
