export type Result<T> = { ok: true; value: T } | { ok: false; error: string };

/** Raised inside a decoder by bad input. It never leaves the decoder: `attempt` turns it into a value. */
export class DecodeError extends Error {}

export const ok = <T>(value: T): Result<T> => ({ ok: true, value });

export const failure = (error: string): Result<never> => ({ ok: false, error });

/** Runs a decoder. Only bad input becomes an error value; a fault in our own code still throws. */
export function attempt<T>(decode: () => T): Result<T> {
  try {
    return ok(decode());
  } catch (error) {
    if (error instanceof DecodeError) return failure(error.message);
    throw error;
  }
}

/** For bytes that are known to be good, and inside other decoders. */
export function unwrap<T>(result: Result<T>): T {
  if (!result.ok) throw new DecodeError(result.error);
  return result.value;
}
