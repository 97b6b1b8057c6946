// Learns how much more than its expected share of the bank's current each stack takes: its weight.
//
// Stacks are polled at different instants, so their latest currents may come from both sides of a step. A weight
// therefore moves only when currents show that it is wrong, whichever way they were paired in time:
// - up, when the stack is above its limit, or when its lowest current in a window is too large a part of the sum
//   of all stacks' highest;
// - down, when its highest current in four windows is a smaller part of the sum of all stacks' highest in the
//   middle two. That needs no steady current.
import type { Summary } from "../../base/summary";
import { DIRECTIONS, limitOf, SIGNS, type Direction } from "../direction";
import type { HeardStack } from "./stack";

/** A window has a new current of each stack, and lasts this many milliseconds at least: one BMS may lag that much. */
const WINDOW = 800;
const WINDOWS_KEPT = 4;
/** Below this part of a limit, or 1 A, currents are mostly sensor offset. */
const LEAST_LOAD = 0.1;
const LEAST_CURRENT = 1;
/** Up to this weight a stack counts as taking its expected share, since currents are rounded. */
const EVEN = 1.002;
/** A weight is raised to HEADROOM above what was seen, and lowered to RELEASE above it, so noise moves nothing. */
const TRIGGER = 1.01;
const HEADROOM = 1.02;
const RELEASE = 1.04;

/** A stack's currents in one direction, which are positive that way. An unknown one is NaN, and shows nothing. */
interface Currents {
  low: number;
  high: number;
  /** The highs of the last windows, oldest first. */
  readonly highs: number[];
  windowsSinceRaise: number;
}

interface Member extends Record<Direction, Currents> {
  readonly topic: string;
  readonly expectedShare: number;
  summary: Summary;
}

interface Overload {
  readonly direction: Direction;
  readonly current: number;
  readonly hasRisen: boolean;
  /** The highest since the stack's summary came, because the other stacks may show the same step later. */
  bankCurrent: number;
}

/** A limit of 0 stops the bank anyway. */
function isOverloaded(summary: Summary, direction: Direction): boolean {
  const limit = limitOf(summary, direction, "A") ?? 0;
  return limit > 0 && SIGNS[direction] * (summary.current ?? 0) > limit;
}

const flowOf = ({ current }: Summary, direction: Direction): number => SIGNS[direction] * (current ?? NaN);
const withRoom = (weight: number, room: number): number => (weight <= EVEN ? 1 : weight * room);

function currentsOf(summary: Summary, direction: Direction): Currents {
  const flow = flowOf(summary, direction);
  return { low: flow, high: flow, highs: [], windowsSinceRaise: 0 };
}

export class Shares {
  /** Unlike shares, weights still say something after a stack has left or joined. */
  private readonly weights = { charge: new Map<string, number>(), discharge: new Map<string, number>() };
  private readonly members = new Map<string, Member>();
  /** Of the stacks whose latest summary is above a limit. */
  private readonly overloads = new Map<Member, Overload>();
  private awaited = new Set<Member>();
  private windowStart = 0;
  private bankCurrent = 0;

  /** At least 1, and infinite while the stack is overloaded only by current between the stacks. */
  weightOf(topic: string, direction: Direction): number {
    const held = this.heldWeightOf(topic, direction);
    const member = this.overloads.size > 0 ? this.members.get(topic) : undefined;
    const overload = member && this.overloads.get(member);
    if (member === undefined || overload?.direction !== direction) return held;
    // If it was the limit that fell, the others' later currents only show the bank's answer to that.
    const bankCurrent = overload.hasRisen ? SIGNS[direction] * this.bankCurrent : overload.bankCurrent;
    return Math.max(held, overload.current / Math.max(0, bankCurrent) / member.expectedShare);
  }

  /** Begins afresh if other stacks are on the bus now. The weights stay. */
  restart(stacks: readonly HeardStack[], now: number): void {
    const totalSize = stacks.reduce((sum, { size }) => sum + size, 0);
    const isMember = ({ topic, size }: HeardStack): boolean =>
      this.members.get(topic)?.expectedShare === size / totalSize;
    // Otherwise an isolated stack that comes and goes would keep the weights from ever falling.
    if (stacks.length === this.members.size && stacks.every(isMember)) return;
    for (const member of this.members.values()) this.endOverload(member);
    this.members.clear();
    for (const { topic, summary, size } of stacks.length > 1 ? stacks : []) {
      const [charge, discharge] = [currentsOf(summary, "charge"), currentsOf(summary, "discharge")];
      this.members.set(topic, { topic, expectedShare: size / totalSize, summary, charge, discharge });
    }
    this.startWindow(now);
    for (const member of this.members.values()) this.noteOverload(member);
  }

  /** Gives whether the bank's limit may have fallen because of the currents. */
  record(topic: string, summary: Summary, now: number): boolean {
    const member = this.members.get(topic);
    if (member === undefined) return false;
    const wasOverloaded = this.overloads.size > 0;
    this.endOverload(member);
    this.bankCurrent += (summary.current ?? 0) - (member.summary.current ?? 0);
    const before = member.summary;
    member.summary = summary;
    for (const direction of DIRECTIONS) {
      const currents = member[direction];
      currents.low = Math.min(currents.low, flowOf(summary, direction));
      currents.high = Math.max(currents.high, flowOf(summary, direction));
    }
    this.noteOverload(member, before);
    for (const overload of this.overloads.values()) {
      overload.bankCurrent = Math.max(overload.bankCurrent, SIGNS[overload.direction] * this.bankCurrent);
    }

    this.awaited.delete(member);
    if (this.awaited.size > 0 || now - this.windowStart < WINDOW)
      return wasOverloaded || this.overloads.size > 0;
    for (const direction of DIRECTIONS) this.judgeWindow(direction);
    this.startWindow(now);
    return true;
  }

  rename(from: string, to: string): void {
    this.restart([], 0);
    for (const direction of DIRECTIONS) this.weights[direction].set(to, this.heldWeightOf(from, direction));
    this.forget(from);
  }

  forget(topic: string): void {
    for (const direction of DIRECTIONS) this.weights[direction].delete(topic);
  }

  private heldWeightOf(topic: string, direction: Direction): number {
    return this.weights[direction].get(topic) ?? 1;
  }

  private noteOverload(member: Member, before = member.summary): void {
    const direction = DIRECTIONS.find((each) => isOverloaded(member.summary, each));
    if (direction === undefined) return;
    const bankCurrent = SIGNS[direction] * this.bankCurrent;
    const current = flowOf(member.summary, direction);
    const hasRisen = current > HEADROOM * flowOf(before, direction);
    this.overloads.set(member, { direction, current, hasRisen, bankCurrent });
  }

  private endOverload(member: Member): void {
    const overload = this.overloads.get(member);
    if (overload === undefined) return;
    this.overloads.delete(member);
    const { direction, current, bankCurrent } = overload;
    // Without a current of the bank's, it flowed between the stacks.
    if (bankCurrent >= LEAST_CURRENT) this.raise(member, direction, current / bankCurrent);
  }

  private raise(member: Member, direction: Direction, share: number): void {
    const weight = share / member.expectedShare;
    if (withRoom(weight, TRIGGER) <= this.heldWeightOf(member.topic, direction)) return;
    this.weights[direction].set(member.topic, weight * HEADROOM);
    member[direction].windowsSinceRaise = 0;
  }

  private startWindow(now: number): void {
    this.windowStart = now;
    this.awaited = new Set(this.members.values());
    this.bankCurrent = 0;
    for (const member of this.awaited) {
      this.bankCurrent += member.summary.current ?? 0;
      for (const direction of DIRECTIONS) {
        member[direction].low = member[direction].high = flowOf(member.summary, direction);
      }
    }
  }

  private judgeWindow(direction: Direction): void {
    let [sumOfHighs, sumOfMiddleHighs, lowest, weakestLimit] = [0, 0, Infinity, Infinity];
    for (const { [direction]: currents, summary } of this.members.values()) {
      if (currents.highs.push(currents.high) > WINDOWS_KEPT) currents.highs.shift();
      sumOfHighs += currents.high;
      sumOfMiddleHighs += Math.max(...currents.highs.slice(1, -1));
      lowest = Math.min(lowest, currents.low);
      weakestLimit = Math.min(weakestLimit, limitOf(summary, direction, "A") ?? 0);
    }
    const enough = Math.max(LEAST_CURRENT, LEAST_LOAD * weakestLimit);

    for (const member of this.members.values()) {
      const { topic, expectedShare, [direction]: currents } = member;
      // While a stack flows the other way, current passes between the stacks, and that is no share.
      if (lowest >= 0 && currents.low >= enough) this.raise(member, direction, currents.low / sumOfHighs);
      if (++currents.windowsSinceRaise < WINDOWS_KEPT || !(sumOfMiddleHighs >= enough)) continue;
      const most = withRoom(Math.max(...currents.highs) / sumOfMiddleHighs / expectedShare, RELEASE);
      if (most < this.heldWeightOf(topic, direction)) this.weights[direction].set(topic, most);
    }
  }
}
