// The one request that is on the wire, and its timers.
import type { Timer } from "../../base/clock";
import type { Operation, Outcome, Request } from "../request";

export class Flight {
  readonly kind = "flight";
  lineWait: Timer | undefined;
  /** For a caller whose own time-out is shorter than the line's wait. */
  ownWait: Timer | undefined;
  cutOff: Timer | undefined;
  isSettled = false;

  constructor(
    readonly request: Request,
    /** The request's own, or a fence: a read of "SunS" that goes first, while the request stays queued. */
    readonly operation: Operation,
    readonly sentAt: number,
  ) {}

  get isFence(): boolean {
    return this.operation !== this.request.operation;
  }

  /** Whether it does harm if the network delivers it after it was given up. */
  get mustNotArriveLate(): boolean {
    return this.operation.kind === "write" && this.request.mayArriveLate !== true;
  }

  settle(outcome: Outcome): void {
    if (this.isSettled) return;
    this.isSettled = true;
    this.request.settle(outcome);
  }

  cancel(): void {
    this.cutOff?.cancel();
    this.lineWait?.cancel();
    this.ownWait?.cancel();
  }
}
