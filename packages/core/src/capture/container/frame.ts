export interface Frame {
  /** Counts from 1 in file order, as Wireshark does. */
  number: number;
  /** Milliseconds since 1970. */
  time: number;
  linkType: number;
  interfaceId: number;
  /** A view that is good only during the call: copy what you keep. */
  bytes: Uint8Array;
}

/** A container's layout, as a series of records that each tell their length in their first bytes. */
export interface RecordFormat {
  /** Frames read so far. */
  readonly frames: number;
  /** How many bytes `lengthOf` needs for the next record. */
  readonly prefix: number;
  /** Raises a DecodeError where no record can start. */
  lengthOf(view: DataView, at: number): number;
  read(view: DataView, at: number, length: number): Frame | undefined;
}

export const bytesAt = (view: DataView, at: number, length: number): Uint8Array =>
  new Uint8Array(view.buffer, view.byteOffset + at, length);

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** The last millisecond of the year 9999. */
export const LATEST_TIME = 253_402_300_799_999;
