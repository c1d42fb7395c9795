export const MEBIBYTE = 1024 * 1024;

export const FILE_LIMITS = {
  /** Of a file, and of what a gzip file unpacks to. */
  bytes: 2048 * MEBIBYTE,
  /** Unpacked bytes for each packed one, once past `gzipGraceBytes`. Real captures stay under 50. */
  gzipRatio: 200,
  gzipGraceBytes: 32 * MEBIBYTE,
  /** Of a pcap record, a pcapng block and a line of a recording. */
  recordBytes: 16 * MEBIBYTE,
  /** Of one S1AP or NGAP PDU put together from fragments. */
  pduBytes: MEBIBYTE,
  /** Signalling PDUs and runs of user packets held from one capture. Reading stops there, with a warning. */
  messages: 1_000_000,
  messageBytes: 512 * MEBIBYTE,
  /** Of a recording. Reading stops there, with a warning. */
  events: 5_000_000,
  pastedCharacters: MEBIBYTE,
  pastedLines: 20_000,
} as const;

export const formatMebibytes = (bytes: number): string => `${bytes / MEBIBYTE} MiB`;
