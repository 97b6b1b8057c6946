export interface Timer {
  cancel(): void;
}

/** All timing goes through a clock, so that tests can replace it and a step of the wall clock harms nothing. */
export interface Clock {
  /** Monotonic milliseconds, for durations and deadlines. */
  now(): number;
  /** Epoch milliseconds, only for labelling measurements. */
  wallTime(): number;
  after(delay: number, action: () => void): Timer;
}

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

/** The longest delay that timers can hold, about 24 days. Longer ones would fire at once. */
export const LONGEST_DELAY = 2 ** 31 - 1;

/** Timers are classes: V8 would take every object of one literal for long-lived, since some timers are. */
class SystemTimer implements Timer {
  constructor(private readonly handle: NodeJS.Timeout) {}

  cancel(): void {
    clearTimeout(this.handle);
  }
}

export const systemClock: Clock = {
  now: () => performance.now(),
  wallTime: () => Date.now(),
  after: (delay, action) => new SystemTimer(setTimeout(action, Math.min(Math.ceil(delay), LONGEST_DELAY))),
};

/** Acts every `interval`, starting `first` from now, without drift. Beats that were missed are dropped. */
export function every(clock: Clock, interval: number, action: () => void, first = interval): Timer {
  let due = clock.now() + first;
  let timer = clock.after(first, beat);

  function beat(): void {
    const now = clock.now();
    due += interval * Math.max(1, Math.ceil((now - due) / interval));
    timer = clock.after(due - now, beat);
    action();
  }

  return { cancel: () => timer.cancel() };
}

export function sleep(clock: Clock, delay: number): Promise<void> {
  return new Promise((resolve) => clock.after(delay, resolve));
}

/** Resolves when `work` has ended, whether well or not, and after `delay` at the latest. */
export function waitAtMost(clock: Clock, delay: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = clock.after(delay, resolve);
    const end = (): void => {
      timer.cancel();
      resolve();
    };
    work.then(end, end);
  });
}

const GRACE = 20;
const NOTICEABLY_LATE = 10;
const MOST_GRACES = 25;

class Deadline implements Timer {
  private readonly grace: number;
  private graces = 0;
  private timer: Timer;

  constructor(
    private readonly clock: Clock,
    delay: number,
    private readonly expire: () => void,
  ) {
    this.grace = Math.min(GRACE, delay);
    this.timer = clock.after(delay - this.grace, () => this.giveGrace());
  }

  cancel(): void {
    this.timer.cancel();
  }

  private giveGrace(): void {
    const { clock, grace } = this;
    const due = clock.now() + grace;
    this.timer = clock.after(grace, () => {
      if (clock.now() - due > NOTICEABLY_LATE && ++this.graces < MOST_GRACES) this.giveGrace();
      else this.expire();
    });
  }
}

/**
 * A time-out for input. After the event loop was held up, timers fire before sockets are read, and a serial
 * port takes several turns to read. So it expires only at the end of a moment in which the loop ran freely.
 */
export function deadline(clock: Clock, delay: number, expire: () => void): Timer {
  return new Deadline(clock, delay, expire);
}
