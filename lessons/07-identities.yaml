version: 1
id: identities
title: IMSI, SUCI and GUTI
summary: One subscriber has a permanent name, a wrapped one and a temporary one.
minutes: 7
aims:
  - Say when each identity is used.
  - Explain what a SUCI hides here, and what it cannot.
  - Map a 5G-GUTI to a GUTI.
run: { scenario: idle, seed: 7 }
events:
  request: { nas: Attach Request }
  imsi: { identity: imsi }
  registration: { nas: Registration Request }
  suci: { identity: suci }
  registered: { nas: Registration Accept }
  accept: { nas: Attach Accept }
  guti: { identity: guti }
  tmsi: { pdu: InitialUEMessage, from: enb, after: accept }
steps:
  - title: The permanent name
    show: request
    text: This phone has no temporary identity yet, so it gives its IMSI, in clear. An IMSI is a country code, a network code and a subscriber number.
    exercise:
      ask: What is the IMSI?
      answer: '{{imsi.imsi}}'
      explain: Anyone who listens to the radio can read it here. That is what an IMSI catcher lives on.
  - title: The wrapped name
    show: registration
    view: translation
    text: >-
      5G sends a SUCI instead: the subscriber number can be encrypted with the home network's public key, while the country
      and network stay readable for routing. The gateway made {{suci.suci}}, with the null scheme, which hides nothing.
    question:
      ask: If the gateway did encrypt the SUCI, would the IMSI be safe from a listener on the radio?
      choices: ['Yes', 'No']
      answer: 'No'
      explain: The 4G phone has already sent it in clear. The gateway can conceal it only on the way to the core.
      reveal: request
      view: message
  - title: The temporary name
    show: registered
    text: Once ciphering is on, the core gives out a 5G-GUTI. It names the AMF, and the phone within that AMF by a 5G-TMSI.
    exercise:
      ask: Predict the M-TMSI that the phone will be given.
      answer: '{{accept.field:M-TMSI}}'
      as: hex
      hint: Both TMSIs have 32 bits, and the gateway invents nothing.
      explain: The 5G-TMSI is copied. The 24 bits of AMF region, set and pointer are read again as MME group and code, which gives {{guti.guti}}.
      reveal: accept
      view: translation
  - title: Coming back
    show: tmsi
    text: Later the phone returns from idle mode with a Service Request.
    question:
      ask: By which identity does this message name the phone?
      choices: [IMSI, SUCI, S-TMSI]
      answer: S-TMSI
      explain: The S-TMSI is the short form of the GUTI, the MME code and the M-TMSI. The IMSI stays off the air.
