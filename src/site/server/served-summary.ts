import { COMMUNICATION_LOST, type Summary } from "../../base/summary";
import { checkSummary, stacksOf, type Payload, type StackOfBank } from "../../readings/summary";

export type ServedString = StackOfBank;

/** A battery, and its strings in order. */
export interface ServedSummary {
  readonly bank: Summary;
  readonly strings: readonly ServedString[];
  /** The measurements that a bank lacks for now, as opposed to those that its stacks never give. */
  readonly lost: readonly Measurement[];
}

const MEASUREMENTS = ["state", "stateOfCharge", "voltage", "current", "power"] as const;
export type Measurement = (typeof MEASUREMENTS)[number];

const LISTS = ["alarms", "warnings"] as const;

/** A stack's list when it was last known, and what the bank's list had because of that stack. */
interface Known {
  readonly own: readonly string[];
  readonly inBank: readonly string[];
}
type Events = Record<(typeof LISTS)[number], Known | undefined>;

function lastKnown({ summary, bankWarnings = [] }: StackOfBank, bank: Summary, before?: Events): Events {
  function known(list: keyof Events, added: readonly string[]): Known | undefined {
    const own = summary[list];
    if (own === null) return before?.[list];
    // While the bank's list is unknown, it would have had those of a stack on the bus.
    const isInBank = (name: string): boolean =>
      bank[list]?.includes(name) ?? summary.state !== "disconnected";
    return { own, inBank: [...own.filter(isInBank), ...added] };
  }
  return { alarms: known("alarms", []), warnings: known("warnings", bankWarnings) };
}

/** Makes what is served of each summary. A register has no way to say that an event is not known to have ended. */
export class ServedSummaries {
  private known = new Map<string | undefined, Events>();
  private readonly everKnown = new Set<Measurement>();

  /** A bank's stacks are its strings, and one battery is its own first string. Throws `INVALID_INPUT`. */
  check(payload: unknown): ServedSummary {
    const bank = checkSummary(payload);
    const stacks = stacksOf(payload as Payload);
    if (stacks === undefined)
      return { bank, strings: [{ topic: undefined, summary: bank, inService: true }], lost: [] };
    this.keepEvents(bank, stacks);
    for (const key of MEASUREMENTS) if (bank[key] !== null) this.everKnown.add(key);
    const isIncomplete = stacks.some(({ isMissing }) => isMissing);
    const lost = MEASUREMENTS.filter(
      (key) => bank[key] === null && (isIncomplete || this.everKnown.has(key)),
    );
    return { bank, strings: stacks, lost };
  }

  /** Gives a stack that is lost, and the bank, the events that the stack was last known to have. */
  private keepEvents(bank: Summary, stacks: readonly StackOfBank[]): void {
    const before = this.known;
    this.known = new Map(
      stacks.map((stack) => [stack.topic, lastKnown(stack, bank, before.get(stack.topic))]),
    );
    // Only then has a bank a list of alarms although a stack's are unknown.
    if (bank.alarms?.includes(COMMUNICATION_LOST) !== true) return;
    for (const { topic, summary, inService, isMissing } of stacks) {
      for (const list of LISTS) {
        if (summary[list] !== null || !(inService || isMissing)) continue;
        const { own = [], inBank = [] } = this.known.get(topic)?.[list] ?? {};
        if (isMissing) summary[list] = list === "alarms" ? [...own, COMMUNICATION_LOST] : [...own];
        bank[list] = [...new Set([...(bank[list] ?? []), ...inBank])];
      }
    }
  }
}
