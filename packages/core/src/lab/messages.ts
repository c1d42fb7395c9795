// What a page and its session say to each other, as JSON over a WebSocket or between threads.
import { z } from 'zod';
import { failure, ok, type Result } from '../bytes/index.ts';
import type { KeyVisibility, TraceEvent } from '../trace/index.ts';

/** Raised when one side would misread the other. Adding a message or an optional field does not. */
export const LAB_VERSION = 1;

export const MAX_LAB_UES = 1000;

const name = z.string().min(1).max(64);

const runSettings = z.object({
  scenario: name,
  seed: z.int().min(0).max(0xffff_ffff),
  ues: z.int().min(1).max(MAX_LAB_UES),
  cipher: z.int().min(0).max(3),
  integrity: z.int().min(1).max(3),
});

const imsi = z.string().regex(/^\d{6,15}$/, 'must be 6 to 15 digits');

const command = z.discriminatedUnion('name', [
  z.object({ name: z.literal('perform'), action: name, imsi: imsi.optional() }),
  z.object({ name: z.literal('run'), settings: runSettings }),
  z.object({ name: z.literal('pause') }),
  z.object({ name: z.literal('resume') }),
  z.object({ name: z.literal('step') }),
  z.object({ name: z.literal('pace'), millisecondsPerMessage: z.int().min(0).max(10_000) }),
  z.object({ name: z.literal('break'), on: z.string().max(100) }),
]);

const pageMessage = z.discriminatedUnion('type', [
  /** The first message. With `run` and `after`, the page asks only for what it lacks. */
  z.object({ type: z.literal('hello'), version: z.int(), run: name.optional(), after: z.int().min(0).optional() }),
  z.object({ type: z.literal('command'), id: z.int(), command }),
]);

export type RunSettings = z.infer<typeof runSettings>;
export type Command = z.infer<typeof command>;
export type PageMessage = z.infer<typeof pageMessage>;

/** What can be steered in a simulated run, and how it stands. */
export interface Controls {
  scenarios: { name: string; summary: string }[];
  settings: RunSettings;
  /** A scenario or an action is under way. */
  busy: boolean;
  paused: boolean;
  /** Slow motion; 0 for real time. */
  millisecondsPerMessage: number;
  /** The run pauses at a message whose name holds this text; empty for none. */
  breakOn: string;
}

export interface LabStatus {
  /** Names one stream of events. When it changes, the page starts afresh. */
  run: string;
  title: string;
  keys: KeyVisibility;
  /** Absent where the session can only be watched. */
  controls?: Controls;
}

export type SessionMessage =
  | { type: 'status'; status: LabStatus }
  /** In order. Ids that are skipped were let go before they could be sent. */
  | { type: 'events'; events: TraceEvent[] }
  | { type: 'reply'; id: number; result: Result<string> };

function check<Value>(schema: z.ZodType<Value>, input: unknown): Result<Value> {
  const parsed = schema.safeParse(input);
  if (parsed.success) return ok(parsed.data);
  const { path, message } = parsed.error.issues[0]!;
  return failure(path.length > 0 ? `${String(path.at(-1))}: ${message}` : message);
}

export const readPageMessage = (input: unknown): Result<PageMessage> => check(pageMessage, input);

/** Lets a page refuse a bad command itself, since a session hangs up on one. */
export const readCommand = (input: unknown): Result<Command> => check(command, input);
