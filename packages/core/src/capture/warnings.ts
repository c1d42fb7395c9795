/** Collects warnings. One that recurs is told once, with its first place and a count, so that the list stays short. */
export class Warnings {
  private readonly found = new Map<string, { place?: string; count: number }>();

  add(text: string, place?: string): void {
    const known = this.found.get(text);
    if (known) known.count++;
    else if (this.found.size < MAX_KINDS) this.found.set(text, { place, count: 1 });
  }

  /** For why reading ended early, which is never left out. */
  addEnding(text: string): void {
    this.found.set(text, { count: 1 });
  }

  list(): string[] {
    return [...this.found].map(([text, { place, count }]) => {
      if (place === undefined) return text;
      return `${place}${count > 1 ? ` and ${count - 1} more` : ''}: ${text}`;
    });
  }
}

const MAX_KINDS = 50;
