import { done, Mailbox, runScript, sleep, Task } from '@s1n2/core/runtime';
import { expect, test } from 'vitest';
import { VirtualClock } from '../../src/sim/virtual/index.ts';

function setUp() {
  const clock = new VirtualClock(0);
  const log = [];
  const timer = { name: 'T', milliseconds: 10, retries: 2 };
  function* greet() {
    try {
      for (const wanted of ['a', 'b'])
        log.push(`got ${yield { timer, accepts: (input) => input === wanted, resend: () => log.push('again') }}`);
    } finally {
      log.push('ended');
    }
  }
  const mailbox = new Mailbox(clock, {
    start(input) {
      if (input === 'boom') throw new Error('boom');
      return input === 'go' ? greet() : void log.push(`stray ${input}`);
    },
    interrupts: (input) => input === 'stop',
    failed: (error) => log.push(error.message),
  });
  return { clock, log, mailbox };
}

test('a procedure takes inputs in the order in which it asks, and the rest follow it', () => {
  const { clock, log, mailbox } = setUp();
  for (const input of ['go', 'b', 'c', 'a']) mailbox.post(input);
  expect(log).toEqual(['got a', 'got b', 'ended', 'stray c']);
  expect(clock.pending).toBe(0);
});

test('a wait retransmits, then gives up', () => {
  const { clock, log, mailbox } = setUp();
  mailbox.post('go');
  clock.advanceTo(30);
  expect(log).toEqual(['again', 'again', 'got undefined']);
});

test('an interrupt ends the procedure and goes first; a throw costs only its own input', () => {
  const { clock, log, mailbox } = setUp();
  mailbox.post('go', 'boom', 'c', 'stop');
  expect(log).toEqual(['ended', 'stray stop', 'boom', 'stray c']);
  expect([clock.pending, mailbox.busy]).toEqual([0, false]);
});

test('a script waits on the clock and fails with its task', () => {
  const clock = new VirtualClock(0);
  function* script() {
    yield* done(sleep(clock, 5));
    yield* done(new Task().fail(`at ${clock.now()}`));
  }
  const task = runScript(clock, script());
  clock.advanceTo(9);
  expect(task.result).toEqual({ ok: false, error: 'at 5' });
});
