// A bank's alarms, stack by stack. The bank's own lists hold only what the stacks on the bus show now, so a stack
// that opens or falls silent would seem to be well. Here each stack has fields of its own, which only it can clear.
import { isRecord } from "../../base/errors";
import { COMMUNICATION_LOST, STACK_TRIPPED } from "../../base/summary";
import { fieldsOfSummary, type EventField } from "../../readings/events";
import { MOST_STACKS, type Payload } from "../../readings/summary";
import { batteryOf } from "../../readings/topic";
import type { ActiveEvent } from "../../sunspec/events";
import { LOST, stackKey, stackOfKey } from "./alarm";
import type { BatteryAlarms } from "./battery-alarms";
import { jsonOf } from "./history";

const SOURCE = "bank";

/** What a reading tells of one topic. */
export interface TopicReading {
  readonly topic: string;
  readonly fields: readonly EventField[];
  /** For the history. Undefined if it is too large. */
  readonly json: string | undefined;
  /** For a stack that its bank does not hear. */
  readonly isMissing?: boolean;
}

export interface StackReading extends TopicReading {
  /** False while a stack in service could have an alarm that the summary does not show. */
  readonly showsAlarms: boolean;
}

function isStack(entry: unknown): entry is Payload {
  return isRecord(entry) && typeof entry.topic === "string";
}

function fieldOf(key: string, events: readonly ActiveEvent[], canClear = true): EventField {
  return { source: SOURCE, key, string: null, events, canClear, speaksFor: () => false };
}

function stackReading(
  stack: Payload,
  isMissing: boolean,
  isLost: boolean,
  keepsHistory: boolean,
): StackReading {
  const topic = batteryOf(stack.topic);
  const { alarms, bankWarnings } = stack;
  const inService = stack.inService !== false;
  const showsAlarms = Array.isArray(alarms) || !inService;
  // A summary from an earlier release has no bankWarnings.
  const isTripped = inService && stack.state === "disconnected" && Array.isArray(alarms) && alarms.length > 0;
  const warnings = fieldsOfSummary({ warnings: bankWarnings ?? (isTripped ? [STACK_TRIPPED] : []) });
  const own = warnings.flatMap(({ events }) => events);
  const fields = [
    ...fieldsOfSummary(stack).map((field) => ({
      ...field,
      source: SOURCE,
      key: stackKey(field.key.replace(field.source, SOURCE), topic),
    })),
    fieldOf(stackKey(`${SOURCE}/lost`, topic), isLost ? [LOST] : [], !isMissing),
    fieldOf(
      stackKey(`${SOURCE}/tripped`, topic),
      own.filter(({ name }) => name === STACK_TRIPPED),
      Array.isArray(alarms),
    ),
    fieldOf(
      stackKey(`${SOURCE}/own`, topic),
      own.filter(({ name }) => name !== STACK_TRIPPED),
      // After a restart, the bank takes some seconds to raise again what still stands.
      !isMissing && stack.warningPending !== true && stack.state !== null,
    ),
  ];
  return { topic, fields, isMissing, showsAlarms, json: keepsHistory ? jsonOf(stack) : undefined };
}

/** Undefined for a summary that is no bank's. Throws `INVALID_INPUT`. */
export function stackReadings(summary: Payload, keepsHistory: boolean): StackReading[] | undefined {
  const { stacks, missing, alarms } = summary;
  if (!Array.isArray(stacks) || stacks.length > MOST_STACKS) return undefined;
  const entries: unknown[] = Array.from(stacks);
  if (entries.length === 0 || !entries.every(isStack)) return undefined;
  const missingTopics = new Set<unknown>(Array.isArray(missing) ? missing.slice(0, MOST_STACKS) : []);
  // The bank waits for a missing stack after a start or a pause, and only then calls it lost.
  const hasLost = Array.isArray(alarms) && alarms.includes(COMMUNICATION_LOST);
  return entries.map((stack) => {
    const isMissing = missingTopics.has(stack.topic);
    return stackReading(stack, isMissing, isMissing && hasLost && stack.lost !== false, keepsHistory);
  });
}

/** The bank's reading, and with `perStack` one for each stack. `known` is what the node has by topic. */
export function splitBank(
  bank: TopicReading,
  stacks: readonly StackReading[],
  known: ReadonlyMap<string, BatteryAlarms>,
  perStack: boolean,
): TopicReading[] {
  const isWhole = stacks.every(({ isMissing }) => !isMissing);
  const ofStacks = stacks.flatMap(({ fields }) => fields);
  const explained = new Set(ofStacks.flatMap(({ events }) => events.map(({ name }) => name)));
  for (const { topic, isMissing } of stacks) {
    if (isMissing) for (const { name } of known.get(topic)?.active ?? []) explained.add(name);
  }
  // What no stack accounts for is the bank's own.
  const fields = bank.fields.map((field): EventField => ({
    ...field,
    source: SOURCE,
    key: field.key.replace(field.source, SOURCE),
    events: field.events.filter(({ name }) => !explained.has(name)),
    canClear: field.canClear && isWhole,
  }));

  // With `perStack` the bank's topic gains nothing, but what it has from before stays until it really ends.
  const shown = known.get(bank.topic)?.namesByField() ?? new Map<string, string[]>();
  for (const { key, events, canClear } of ofStacks) {
    const kept = perStack ? events.filter(({ name }) => shown.get(key)?.includes(name)) : events;
    if (kept.length > 0 || shown.has(key)) fields.push(fieldOf(key, kept, canClear));
  }
  // A stack that was taken off the list takes its alarms along, once a renamed one would have shown them again.
  const listed = new Set(stacks.map(({ topic }) => topic));
  for (const key of isWhole ? shown.keys() : []) {
    const stack = stackOfKey(key);
    if (stack !== undefined && !listed.has(stack)) fields.push(fieldOf(key, []));
  }
  return [{ ...bank, fields }, ...(perStack ? stacks : [])];
}
