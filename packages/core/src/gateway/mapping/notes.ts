import type { MappedField, System } from '../../trace/index.ts';

/** A field's name and its value in human form. */
export type Shown = [name: string, value: string | number];

/** Collects, field by field, how a message was filled. `from` is always on the other leg, and `to` in the message. */
export class Notes {
  readonly fields: MappedField[] = [];

  constructor(private readonly towards: System) {}

  copied(name: string, value: string | number, reason: string, nameOnOtherLeg: string = name): void {
    this.add('copied', [nameOnOtherLeg, value], [name, value], reason);
  }

  converted(from: Shown, to: Shown, reason: string): void {
    this.add('converted', from, to, reason);
  }

  supplied(to: Shown, reason: string): void {
    this.add('supplied', undefined, to, reason);
  }

  dropped(from: Shown, reason: string): void {
    this.add('dropped', from, undefined, reason);
  }

  private add(action: MappedField['action'], from: Shown | undefined, to: Shown | undefined, reason: string): void {
    const [eps, fiveGs] = (this.towards === 'eps' ? [to, from] : [from, to]).map(
      (shown) => shown && { name: shown[0], value: String(shown[1]) },
    );
    this.fields.push({ action, eps, fiveGs, reason });
  }
}

/** A message, and an account of its fields that is worked out only when someone is watching. */
export interface Translated<Message> {
  message: Message;
  explain(notes: Notes): void;
}

export type Outgoing<Message extends { type: string }> = Message | Translated<Message>;

export const messageOf = <Message extends { type: string }>(outgoing: Outgoing<Message>): Message =>
  'type' in outgoing ? outgoing : outgoing.message;

/** A message that has no counterpart on the other leg. */
export const local = <const Message>(message: Message, reason: string): Translated<Message> => ({
  message,
  explain: (notes) => notes.supplied(['Whole message', 'made by the gateway'], reason),
});

/** A message whose counterpart has the same meaning and no fields to carry over. */
export const mirrored = <const Message>(
  message: Message,
  from: string,
  to: string,
  reason: string,
): Translated<Message> => ({
  message,
  explain: (notes) => notes.converted(['Message type', from], ['Message type', to], reason),
});
