version: 1
id: bearers-flows-teids
title: Bearers, flows and TEIDs
summary: 4G has a tunnel for each bearer, and 5G one for each session. Follow a packet across the join.
minutes: 9
aims:
  - Say who chooses a TEID.
  - List what the gateway changes in a packet.
  - Map bearers to QoS flows.
run: { scenario: dedicated-bearer, seed: 8 }
events:
  default: { tunnel: changed }
  dedicated: { tunnel: created, after: default }
  request: { nas: Activate Dedicated EPS Bearer Context Request }
  on-s1: { pdu: G-PDU, from: enb }
  on-n3: { pdu: G-PDU, to: upf }
steps:
  - title: Four ends
    show: default
    view: tunnels
    text: >-
      The phone's packets travel inside GTP-U: on S1-U between eNB and gateway, and on N3 between gateway and UPF. A TEID
      tells the receiver which tunnel a packet belongs to. Each receiver chooses its own and announces it by signalling, so
      two tunnels have four.
    exercise:
      ask: Which TEID must the gateway put on an uplink packet for the UPF?
      answer: '{{default.tunnel.core.teid}}'
      as: hex
      hint: The receiver chose it.
      explain: It is the UPF's. Downlink on the same tunnel carries the gateway's, {{default.tunnel.gatewayN3.teid}}.
  - title: A second class of service
    show: request
    view: translation
    text: >-
      The core adds a QoS flow for voice. 4G has no flows, so the gateway makes it a dedicated bearer, number
      {{dedicated.tunnel.ebi}}, with QCI {{dedicated.tunnel.qci}} and filters that say which packets belong in it.
    question:
      ask: How many tunnels does the phone have once this bearer is up?
      choices: [Two on S1-U and two on N3, Two on S1-U and one on N3, One on S1-U and two on N3]
      answer: Two on S1-U and one on N3
      explain: Each bearer has a tunnel of its own. All the flows of a PDU session share one.
      reveal: dedicated
      view: tunnels
  - title: Across the gateway
    show: on-s1
    text: Here is a packet from the eNB. Its TEID alone says which bearer it is on.
    question:
      ask: What does the gateway change in the GTP-U packet?
      choices: [Only the TEID, The TEID and the phone's IP address, 'The TEID, and it adds a QFI']
      answer: 'The TEID, and it adds a QFI'
      explain: On N3 the TEID names only the session. The QFI, in the PDU Session Container, names the flow. The phone's packet is untouched.
      reveal: on-n3
  - title: And back again
    show: dedicated
    view: tunnels
    text: Downlink, the gateway reads the QFI, chooses the bearer by it, and strips the container.
    exercise:
      ask: Which QFI leads to bearer {{dedicated.tunnel.ebi}}?
      answer: '{{dedicated.tunnel.qfis.0}}'
      as: number
      explain: QFI {{default.tunnel.qfis.0}} leads to the default bearer, {{default.tunnel.ebi}}. A QFI is only a label; the 5QI or QCI says how packets are treated.
