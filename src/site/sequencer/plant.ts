// The stacks and the inverter as their summaries show them, and for how long that has been so. It decides nothing.
import type { InverterReading } from "../../readings/inverter";
import type { StackOfBank } from "../../readings/summary";
import type { SequencerSettings } from "./settings";
import { positionOf, Stack } from "./stack";

export interface Readings {
  /** Undefined without a fresh summary of the battery or bank. */
  readonly stacks: readonly StackOfBank[] | undefined;
  /** Undefined without a fresh summary of the inverter. */
  readonly inverter: InverterReading | undefined;
  /** A sentence on why one of the two is undefined. */
  readonly lack: string | undefined;
}

/** For how long something has been true without a break. */
class Duration {
  length = 0;
  private since: number | undefined;

  update(isTrue: boolean, now: number): void {
    this.since = isTrue ? (this.since ?? now) : undefined;
    this.length = now - (this.since ?? now);
  }
}

export class Plant {
  stacks: Stack[] = [];
  /** Undefined while it is silent or its state is unknown, and on a site that names none. */
  inverter: InverterReading | undefined;
  lack: string | undefined;
  /** The net current of the stacks that are heard. What flows between them cancels out. */
  current: "idle" | "flowing" | "unknown" = "unknown";
  /** All stacks are heard and idle, and no contactor has moved. */
  readonly rest = new Duration();
  /** The stacks that are heard are idle. */
  readonly idle = new Duration();
  readonly load = new Duration();
  /** A live stack is heard, and has not been idle for `settle`. Unlike `load`, a lull or an unknown current is no break. */
  readonly unrest = new Duration();
  /** The inverter is silent or does not follow, while current flows. */
  readonly disobedience = new Duration();

  constructor(public settings: SequencerSettings) {}

  get isAtRest(): boolean {
    return this.rest.length >= this.settings.settle;
  }

  get isRunaway(): boolean {
    return this.disobedience.length >= this.settings.settle;
  }

  /** By its own measurement, which current between the stacks cannot disturb. */
  get isInverterLoaded(): boolean {
    const idle = this.settings.idleCurrent * Math.max(1, this.stacks.length);
    return Math.abs(this.inverter?.power ?? 0) > idle * (this.inverter?.dcVoltage ?? 0);
  }

  get connected(): Stack[] {
    return this.stacks.filter(({ position }) => position === "connected");
  }

  get silentStacks(): Stack[] {
    return this.stacks.filter(({ position }) => position === "silent");
  }

  get lacksInverter(): boolean {
    return this.settings.inverter !== "" && this.inverter === undefined;
  }

  get isAllHeard(): boolean {
    return this.lack === undefined && !this.lacksInverter && this.silentStacks.length === 0;
  }

  get isAllOpen(): boolean {
    return this.stacks.length > 0 && !this.stacks.some(({ isLive }) => isLive);
  }

  /** The inverter is heard, and gives power or is about to. */
  get isInverterActive(): boolean {
    const state = this.inverter?.state;
    return state !== undefined && state !== "stopped" && state !== "fault";
  }

  /** A silent inverter may still take a stop, and only the stacks' current tells that it needs one. */
  get needsStop(): boolean {
    return this.isInverterActive || (this.lacksInverter && this.isRunaway);
  }

  update({ stacks, inverter, lack }: Readings, now: number): void {
    const before = this.stacks.map(({ position }) => position).join();
    if (stacks === undefined) this.loseStacks();
    else this.takeStacks(stacks);
    this.inverter = inverter?.state === null ? undefined : inverter;
    this.lack = lack;
    this.current = this.netCurrent();

    const isIdle = this.current === "idle";
    if (before !== this.stacks.map(({ position }) => position).join()) this.rest.update(false, now);
    this.rest.update(isIdle && this.silentStacks.length === 0, now);
    this.idle.update(isIdle, now);
    this.load.update(this.current === "flowing", now);
    const isLiveHeard = this.stacks.some(({ isHeard, isLive }) => isHeard && isLive);
    this.unrest.update(isLiveHeard && this.idle.length < this.settings.settle, now);
    const isAstray = this.lacksInverter || this.inverter?.following === false;
    this.disobedience.update(isAstray && this.isPowerFlowing(), now);
  }

  rename(from: string, to: string): void {
    const stack = this.stacks.find(({ topic }) => topic === from);
    if (stack && !this.stacks.some(({ topic }) => topic === to)) stack.topic = to;
  }

  private loseStacks(): void {
    for (const stack of this.stacks) stack.position = stack.inService ? "silent" : "away";
  }

  private takeStacks(readings: readonly StackOfBank[]): void {
    const known = new Map(this.stacks.map((stack) => [stack.topic, stack]));
    this.stacks = readings.map((reading) => {
      const topic = reading.topic ?? "";
      const stack = known.get(topic) ?? new Stack(topic);
      known.delete(topic);
      stack.summary = reading.summary;
      stack.inService = reading.inService;
      stack.position = positionOf(reading, this.settings.idleCurrent);
      return stack;
    });
    // A step may still be waiting for a stack that the bank no longer lists.
    for (const stack of known.values()) [stack.inService, stack.position] = [false, "away"];
  }

  private netCurrent(): Plant["current"] {
    const heard = this.stacks.filter(({ isHeard }) => isHeard);
    const onBus = heard.filter(({ isOpen }) => !isOpen);
    const net = onBus.reduce((sum, { summary }) => sum + (summary.current ?? NaN), 0);
    if (heard.length === 0 || Number.isNaN(net)) return "unknown";
    return Math.abs(net) < this.settings.idleCurrent * Math.max(1, onBus.length) ? "idle" : "flowing";
  }

  /** The stacks that carry the current may be the silent ones. The inverter's own measurement then tells. */
  private isPowerFlowing(): boolean {
    if (this.current === "flowing") return true;
    if (this.current === "idle" && this.silentStacks.length === 0) return false;
    return this.isInverterLoaded;
  }
}
