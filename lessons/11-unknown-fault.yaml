version: 1
id: unknown-fault
title: Diagnose an unknown fault
summary: An attach fails. Work back from the reject to the first thing that went wrong.
minutes: 12
aims:
  - Tell the last symptom from the first wrong step.
  - Use what succeeded to rule causes out.
run: { scenario: attach, seed: 11, faults: [kenb-downlink-count], mystery: true }
events:
  reject: { nas: Attach Reject }
  complete: { nas: Security Mode Complete, system: eps }
  failure: { pdu: InitialContextSetupFailure, from: enb }
  refusal: { check: RRC MAC-I }
  suspect: { key: K_eNB }
steps:
  - title: The complaint
    show: reject
    text: A user says that the phone will not connect. The reject says "{{reject.failure}}", which is the end of the story and not its beginning.
    question:
      ask: Look up the ladder. Who was the first to refuse something?
      choices: [The core, The gateway, The eNB, The phone]
      answer: The phone
      explain: The failures that follow only pass the news on. On real equipment the first that you would see is the eNB's, "{{failure.failure}}".
      reveal: refusal
  - title: What still worked
    show: complete
    view: security
    text: Before you guess, take stock. The RES check passed, and this message from the phone has a valid MAC.
    question:
      ask: What does that prove?
      choices: [Only that K and OPc are right, 'That K, OPc and K_ASME are right', That every key is right]
      answer: 'That K, OPc and K_ASME are right'
      explain: A valid MAC vouches for its key and for all the keys above it. It says nothing of the keys beside it.
  - title: Name the cause
    show: refusal
    text: Find the key that this check depends on, and look at how it was made.
    question:
      ask: What is wrong?
      choices:
        - The eNB was given K_gNB
        - The eNB was given a constant
        - K_eNB was derived with the wrong COUNT
        - A bit was flipped on the radio
        - The phone lacks the chosen algorithm
      answer: K_eNB was derived with the wrong COUNT
      explain: The parent is right, but the input is the downlink COUNT, {{suspect.inputs.0.value}}.
      reveal: suspect
      view: keys
  - title: Mend it
    show: suspect
    view: keys
    text: A diagnosis is complete when you can say what should have happened.
    exercise:
      ask: Which value should the input have had?
      answer: '{{complete.security.count}}'
      as: number
      hint: Which message does the phone take it from, after an authentication?
      explain: It is the uplink COUNT of Security Mode Complete. The method serves for any fault. Find the first refusal, list what worked, and inspect what lies between.
      reveal: complete
      view: security
