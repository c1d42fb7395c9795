import type { Cancel } from '../runtime/index.ts';
import type { ClassRole, Presentation } from './messages.ts';
import { Listeners } from './session.ts';

/** What a class shares besides its session. Only the latest presentation is held, however slow a viewer is. */
export class Classroom {
  /** Replaced, never altered, so a change shows by identity. */
  presentation?: Presentation;
  viewers = 0;
  private readonly listeners = new Listeners();

  present(presentation: Presentation): void {
    this.presentation = presentation;
    this.listeners.notify();
  }

  /** `listener` is called after each change, until the seat is left. */
  enter(role: ClassRole, listener: () => void): Cancel {
    const stopListening = this.listeners.add(listener);
    const count = (by: number): void => {
      if (role === 'viewer') this.viewers += by;
      this.listeners.notify();
    };
    count(1);
    return () => {
      stopListening();
      count(-1);
    };
  }
}

export interface Seat {
  room: Classroom;
  role: ClassRole;
}
