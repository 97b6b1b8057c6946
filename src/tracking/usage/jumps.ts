// Tells a glitch from a real change, by one rule: a value that jumps is held back. If it lasts, it is counted in
// full. If it comes back first, it is left out. The current is not judged, since it really does jump.
import { DAY } from "../../base/clock";
import { SUMMARY_UNITS } from "../../base/summary";
import type { Measurement, Quantity } from "./measurement";
import { flows, type Implausible } from "./plausibility";

/** A value has lasted when it has stayed for both. */
const LASTING = { readings: 3, seconds: 10 };

/** How far a quantity can move from a value in so many seconds, and not have jumped. */
type Reach = (from: number, seconds: number) => number;

const cellReach: Reach = (from) => Math.max(0.5, 0.4 * Math.abs(from));
const temperatureReach: Reach = (_, seconds) => 15 + seconds / 120;

const REACH = {
  voltage: (from) => Math.max(2, 0.25 * Math.abs(from)),
  // Beyond the 10 points, this is a current of 2 C.
  stateOfCharge: (_, seconds) => 10 + seconds / 18,
  minCellVoltage: cellReach,
  maxCellVoltage: cellReach,
  minTemperature: temperatureReach,
  maxTemperature: temperatureReach,
  stateOfHealth: () => 10,
} satisfies Record<Exclude<Quantity, "current">, Reach>;

export type Judged = keyof typeof REACH;
export const JUDGED = Object.keys(REACH) as Judged[];

export interface HeldValue {
  value: number;
  /** The time since the reading before, or null if that was a gap. */
  readonly seconds: number | null;
  readonly current: number | null;
}

export interface Level {
  /** The last one that was counted. */
  value: number;
  /** Those since, oldest first. They span 10 s at most, with one for each millisecond at most. */
  held: HeldValue[];
  /** A ledger's first values have no earlier one to jump from. They count at once, and are kept here until they last. */
  first?: HeldValue[];
}

export type Levels = Partial<Record<Judged, Level>>;

export interface Verdict {
  /** The quantities whose value in this reading is held back. */
  readonly held: Judged[];
  /** Earlier values that have lasted, each with the seconds that it stands for. */
  readonly lasted: { readonly quantity: Judged; readonly value: number; readonly seconds: number }[];
  /** Earlier values that have not. */
  readonly glitches: Implausible[];
  /** Quantities whose first values have not. What they added must go. */
  readonly withdrawn: Judged[];
}

/**
 * Moves the levels on by a reading. `seconds` is the time since the one before: 0 for an update, null for a gap.
 * `isNew` tells whether the ledger has counted nothing of a quantity.
 */
export function judgeJumps(
  levels: Levels,
  measurement: Measurement,
  seconds: number | null,
  isNew: (quantity: Judged) => boolean,
): Verdict {
  const verdict: Verdict = { held: [], lasted: [], glitches: [], withdrawn: [] };
  for (const quantity of JUDGED) {
    const value = measurement[quantity];
    if (value === null) continue;
    const level = (levels[quantity] ??= { value, held: [], ...(isNew(quantity) && { first: [] }) });
    const next = { value, seconds, current: measurement.current };
    if (level.held.length > 0) settle(quantity, level, next, verdict);
    // After a gap a glitch is as likely as ever, so the gap's time widens nothing here.
    if (level.held.length > 0 || Math.abs(value - level.value) > REACH[quantity](level.value, seconds ?? 0)) {
      append(level.held, next);
      verdict.held.push(quantity);
      continue;
    }
    level.value = value;
    if (level.first === undefined) continue;
    if (hasLasted(level.first, next)) delete level.first;
    else append(level.first, next);
  }
  return verdict;
}

function append(values: HeldValue[], next: HeldValue): void {
  const updated = next.seconds === 0 ? values.at(-1) : undefined;
  if (updated === undefined) values.push(next);
  else updated.value = next.value;
}

/** Takes out of what is held all that the next value shows to be a glitch, or to have lasted. */
function settle(quantity: Judged, level: Level, next: HeldValue, verdict: Verdict): void {
  const { value: before, held } = level;
  const unit = SUMMARY_UNITS[quantity];
  const latest = held.at(-1) ?? next;
  const isJump = (from: number, { value, seconds }: HeldValue, gap = DAY / 1000): boolean =>
    Math.abs(value - from) > REACH[quantity](before, seconds ?? gap);
  // Contactors that are open for a moment are no fault of a sensor.
  const mayBeOpen = ({ value, current }: HeldValue): boolean =>
    quantity === "voltage" && value >= 0 && value < next.value && !flows(current);
  const leaveOut = (values: readonly HeldValue[], reason: string): void => {
    for (const each of values)
      if (!mayBeOpen(each)) verdict.glitches.push({ quantity, value: each.value, reason });
  };

  // A glitch may come amid a real change, so a value has also come back if it has jumped a part of the way.
  const isBack = Math.abs(next.value - before) < Math.abs(next.value - latest.value);
  const isLeft = ({ value }: HeldValue): boolean =>
    isBack || ((next.value - value) * (before - value) > 0 && isJump(value, next, 0));
  const start = held.findLastIndex((each) => !isLeft(each)) + 1;
  const [from, firstLeft] = [held[start - 1]?.value ?? before, held[start]];
  if (firstLeft !== undefined && (isJump(from, firstLeft) || isJump(latest.value, next))) {
    leaveOut(held.splice(start), `came between ${from} ${unit} and ${next.value} ${unit}`);
    return;
  }
  if (!isBack && !hasLasted(held, next)) return;

  const { first = [] } = level;
  const [firstHeld = next] = held;
  if (!isBack && isJump(before, firstHeld) && !first.every(mayBeOpen)) {
    leaveOut(first, `was the first value, and ${firstHeld.value} ${unit} came next and stayed`);
    verdict.withdrawn.push(quantity);
  }
  for (const [index, { value, seconds }] of held.entries()) {
    const after = (held[index + 1] ?? next).seconds;
    verdict.lasted.push({ quantity, value, seconds: ((seconds ?? 0) + (after ?? 0)) / 2 });
  }
  // A jump from values that had settled is judged anew. One of several in a row is a runaway.
  const isNewJump = isJump(latest.value, next, 0) && !isJump(held.at(-2)?.value ?? before, latest);
  level.value = isBack || isNewJump ? latest.value : next.value;
  level.held = [];
  delete level.first;
}

function hasLasted(values: readonly HeldValue[], next: HeldValue): boolean {
  const seconds = [...values.slice(1), next].reduce((sum, each) => sum + (each.seconds ?? Infinity), 0);
  return next.seconds !== 0 && values.length + 1 >= LASTING.readings && seconds >= LASTING.seconds;
}
