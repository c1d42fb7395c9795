const EXPLANATIONS: Record<string, string> = {
  EADDRINUSE: 'the address and port are already in use',
  EADDRNOTAVAIL: "the address is not one of this machine's",
  EACCES: 'permission denied',
  EAFNOSUPPORT: 'this machine does not have that IP version',
  ECONNREFUSED: 'the peer refused the association',
  ECONNRESET: 'the peer aborted the association',
  ETIMEDOUT: 'the peer does not answer',
  EHOSTUNREACH: 'the peer cannot be reached',
  ENETUNREACH: 'there is no route to the peer',
  ENOPROTOOPT: "the peer's machine has no SCTP",
  EMFILE: 'too many open files; raise the limit (ulimit -n)',
};

export const explainCode = (code: string): string => EXPLANATIONS[code] ?? `system error ${code}`;

/** One line for a person, from whatever was thrown. */
export function explain(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return EXPLANATIONS[(error as NodeJS.ErrnoException).code ?? ''] ?? error.message.split('\n')[0]!;
}
