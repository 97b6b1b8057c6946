// One unit id on a link, with one chain of models. The logical devices in that chain share it. It outlives a deploy.
import type { Clock } from "../base/clock";
import type { BmsError } from "../base/errors";
import { describePeer } from "../modbus/client/failures";
import type { Link } from "../modbus/client/link";
import { EXCEPTION } from "../modbus/protocol";
import { isException, PRIORITY, Request, type Operation, type Outcome } from "../modbus/request";
import type { Kind } from "../sunspec/profile";
import type { Call } from "./calls";
import { MapFinder } from "./map-finder";

/** For a read or a beat that gets "busy". A command is never sent twice. */
const WHEN_BUSY = { tries: 8, pause: 25 };
/** For so long after a write, a Fronius may answer a read with "device failure". It is only busy. */
const BUSY_AFTER_WRITE = 500;

/** What a device tells each of its logical devices. */
export interface Member {
  readonly kind: Kind;
  connecting(): void;
  /** The link is open. */
  discover(): Promise<void>;
  lost(error: BmsError): void;
  /** The link stays open, but the device has stopped answering. */
  retryAfter(error: BmsError): void;
  close(): void;
}

export class Device {
  /** For the requests that no node in particular makes. */
  timeout = 0;
  /** A node beats or commands through it. */
  isControlled = false;
  readonly members = new Set<Member>();
  readonly finder = new MapFinder(() => Array.from(this.members, ({ kind }) => kind));
  private isLinkOpen = false;
  private hasControlFailed = false;
  private setpointWrittenAt = -Infinity;

  constructor(
    readonly clock: Clock,
    readonly link: Link,
    readonly unitId: number,
    /** The share of an interval by which its polls and beats are shifted, to spread those of many links. */
    readonly phase: number,
  ) {}

  get description(): string {
    return describePeer(this.link.endpoint, this.unitId);
  }

  get counters(): Record<string, number> {
    return { ...this.link.counters };
  }

  /** The most that one read may ask for. A deploy can change it. */
  get maxRegisters(): number {
    return this.link.settings.maxRegisters;
  }

  /** The shortest interval of a heartbeat that leaves room for the link's pauses and for reads. */
  get shortestBeatInterval(): number {
    return (Math.max(1, this.link.settings.heartbeats) + 1) * this.link.pause;
  }

  /** The device is on the link from its first member's opening to its last one's closing. */
  open(member: Member): void {
    this.members.add(member);
    if (this.members.size > 1) {
      if (this.isLinkOpen) void member.discover();
      return;
    }
    const tell = (isLinkOpen: boolean, event: (member: Member) => void): void => {
      this.isLinkOpen = isLinkOpen;
      this.members.forEach(event);
    };
    this.link.join(this.unitId, {
      timeout: () => this.timeout,
      isControlled: () => this.isControlled,
      connecting: () => tell(false, (each) => each.connecting()),
      opened: () => tell(true, (each) => void each.discover()),
      lost: (error) => tell(false, (each) => each.lost(error)),
      silent: (error) => tell(true, (each) => each.retryAfter(error)),
    });
  }

  close(member: Member): void {
    this.members.delete(member);
    member.close();
    if (this.members.size === 0) this.link.leave(this.unitId);
  }

  /** After "busy", a read or a beat is sent again for as long as it `isStillWanted`. */
  submit(operation: Operation, marker: number, call: Call, isStillWanted: () => boolean): Promise<Outcome> {
    const { link, unitId } = this;
    let triesLeft = operation.kind === "read" || call.mayArriveLate === true ? WHEN_BUSY.tries : 1;
    return new Promise((resolve) => {
      const settle = (outcome: Outcome): void => {
        if (outcome.ok || !this.isBusy(operation, outcome.error) || --triesLeft === 0) resolve(outcome);
        else
          this.clock.after(WHEN_BUSY.pause, () =>
            isStillWanted() ? link.submit(request) : resolve(outcome),
          );
      };
      const request = new Request(unitId, operation, marker, call, settle);
      link.submit(request);
    });
  }

  /** After a beat or a command has failed, beats go before a disconnect, whose retries could starve them. */
  async control(
    operation: Operation,
    marker: number,
    call: Call,
    isStillWanted: () => boolean,
  ): Promise<Outcome> {
    const goesAfterBeats = this.hasControlFailed && call.feedsWatchdog !== true;
    const outcome = await this.submit(
      operation,
      marker,
      goesAfterBeats ? { ...call, priority: PRIORITY.command } : call,
      isStillWanted,
    );
    if (!outcome.ok || operation.kind === "write") this.hasControlFailed = !outcome.ok;
    return outcome;
  }

  /** A setpoint was written, after which some inverters are busy for a moment. */
  noteSetpoint(): void {
    this.setpointWrittenAt = this.clock.now();
  }

  private isBusy({ kind }: Operation, error: BmsError): boolean {
    const isAfterWrite = kind === "read" && this.clock.now() - this.setpointWrittenAt < BUSY_AFTER_WRITE;
    return (
      isException(error, EXCEPTION.busy) || (isAfterWrite && isException(error, EXCEPTION.deviceFailure))
    );
  }
}
