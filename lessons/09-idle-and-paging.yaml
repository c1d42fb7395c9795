version: 1
id: idle-and-paging
title: Idle mode and paging
summary: A phone spends most of its life asleep. See what is kept, and how a packet wakes it.
minutes: 8
aims:
  - Say what a release ends and what it keeps.
  - Follow a downlink packet from paging to a new K_eNB.
run: { scenario: paging, seed: 9 }
events:
  first-key: { key: K_eNB }
  release: { pdu: UEContextReleaseRequest, from: enb }
  idle: { tunnel: changed, after: release }
  core-pages: { pdu: Paging, from: amf }
  page: { pdu: Paging, to: enb }
  service: { nas: Service Request, system: eps }
  new-key: { key: K_eNB, after: service }
  packet: { pdu: G-PDU, to: enb, after: service }
steps:
  - title: Going quiet
    show: release
    text: The eNB asks to release the connection, which saves the phone's battery and the cell's resources.
    question:
      ask: What is lost?
      choices: [The phone's IP address, The NAS keys, The eNB's context and its end of the tunnel]
      answer: The eNB's context and its end of the tunnel
      explain: The phone stays attached, with its address {{idle.tunnel.ueAddresses.0}} and its NAS keys. Only the eNB forgets it.
      reveal: idle
      view: tunnels
  - title: A packet for a sleeping phone
    show: core-pages
    text: The UPF has packets and nowhere to send them, so it holds them while the AMF pages. The network knows the phone's tracking areas, but not its cell.
    question:
      ask: By which name will the eNB call the phone?
      choices: [Its IP address, Its temporary identity, Its IMSI]
      answer: Its temporary identity
      explain: Paging is broadcast in clear. The gateway turns the 5G-S-TMSI into the S-TMSI that the phone listens for.
      reveal: page
      view: translation
  - title: Four bytes to wake up
    show: service
    view: security
    text: >-
      The whole Service Request is {{service.wire}}: a header, the key set's number with 5 bits of COUNT, and 2 bytes of MAC.
      That MAC is proof enough, and no new challenge is needed.
    exercise:
      ask: What is this message's uplink COUNT?
      answer: '{{new-key.input:Uplink NAS COUNT}}'
      as: number
      explain: That COUNT goes into the new K_eNB. The first K_eNB had COUNT {{first-key.input:Uplink NAS COUNT}}, so the same K_ASME gives a new radio key each time.
      reveal: new-key
      view: keys
  - title: Delivered
    show: packet
    view: tunnels
    text: The eNB has announced a new TEID, and the packets that were held flow down. Their sender saw only a short delay.
