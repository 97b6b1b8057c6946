// What is asked of a link, and how that ends.
import { BmsError, withBrief } from "../base/errors";
import type { Veto } from "../base/veto";
import { plural } from "../base/words";
import { EXCEPTION, LEAST_MAX_REGISTERS } from "./protocol";

export type RegisterValues = readonly [number, ...number[]];

export type Operation =
  | { readonly kind: "read"; readonly address: number; readonly count: number }
  /** With function 16 or, if `single`, one register with function 6. */
  | {
      readonly kind: "write";
      readonly address: number;
      readonly values: RegisterValues;
      readonly single: boolean;
    };

/** Lower goes first. */
export const PRIORITY = {
  disconnect: 0,
  heartbeat: 1,
  // Equals take turns, so neither of these two can starve the other.
  setpoint: 1,
  command: 2,
  confirmation: 3,
  read: 4,
  gateway: 5,
} as const;
export type Priority = (typeof PRIORITY)[keyof typeof PRIORITY];

interface Success {
  readonly ok: true;
  /** Empty for a write. */
  readonly registers: Buffer;
  /** When the request went on the wire, on the monotonic clock. */
  readonly sentAt: number;
}

export interface Failure {
  readonly ok: false;
  readonly error: BmsError;
  /** False only if it is certain that the request never went on the wire. */
  readonly sent: boolean;
}

export type Outcome = Success | Failure;

/** What a request needs of the link. */
export interface Needs {
  /** Its place in the queue, and nothing else. */
  readonly priority: Priority;
  /** For the reply. On a serial line the frames' time is added. */
  readonly timeout: number;
  /** An urgent request waits for the line no longer than its `timeout`, and then cuts off the one in flight. */
  readonly isUrgent?: boolean | undefined;
  /** Its wait for the line also counts while requests of a higher priority are in flight. */
  readonly feedsWatchdog?: boolean | undefined;
  /** If false, a write that is not acknowledged is taken back, by resetting the socket. */
  readonly mayArriveLate?: boolean | undefined;
  /** A read that any unit answers, so that silence shows the unit to be away. */
  readonly isProbe?: boolean | undefined;
  /** Asked in the same tick in which the request would go on the wire. */
  readonly veto?: Veto | undefined;
}

/** A class, since V8 takes an object literal here for long-lived once a fleet has started, which slows collection. */
export class Request implements Needs {
  readonly priority: Priority;
  readonly timeout: number;
  readonly isUrgent: boolean | undefined;
  readonly feedsWatchdog: boolean | undefined;
  readonly mayArriveLate: boolean | undefined;
  readonly isProbe: boolean | undefined;
  readonly veto: Veto | undefined;

  constructor(
    readonly unitId: number,
    readonly operation: Operation,
    /** The address of "SunS", or of where it may be: a place that is harmless to read. */
    readonly marker: number,
    needs: Needs,
    /** Called exactly once. */
    readonly settle: (outcome: Outcome) => void,
  ) {
    this.priority = needs.priority;
    this.timeout = needs.timeout;
    this.isUrgent = needs.isUrgent;
    this.feedsWatchdog = needs.feedsWatchdog;
    this.mayArriveLate = needs.mayArriveLate;
    this.isProbe = needs.isProbe;
    this.veto = needs.veto;
  }
}

export function unsent(error: BmsError): Failure {
  return { ok: false, error, sent: false };
}

export function describeOperation(operation: Operation): string {
  if (operation.kind === "write") return `a write to register ${operation.address}`;
  return `a read of ${plural(operation.count, "register")} at ${operation.address}`;
}

/** For a read that failed, and that a lower `maxRegisters` would shorten. It begins with a space. */
export function adviceOnLength(operation: Operation): string {
  const isLong = operation.kind === "read" && operation.count > LEAST_MAX_REGISTERS;
  return isLong ? ` If it takes only shorter reads, lower "Most registers" (maxRegisters).` : "";
}

const EXPLANATIONS: Readonly<Record<number, string>> = {
  [EXCEPTION.illegalFunction]:
    "it does not allow that function. Check that this is not a read-only port, such as a gateway's.",
  [EXCEPTION.illegalAddress]:
    "it has no such register, or does not let it be written. Check that it has this point.",
  [EXCEPTION.illegalValue]: "it does not accept that value. Check the range that the device is set up for.",
  [EXCEPTION.deviceFailure]: "it failed while doing so. Look at the device's own operator interface.",
  [EXCEPTION.acknowledge]: "it took the request, and needs longer for it. Try again later.",
  [EXCEPTION.busy]: `it is busy. Try again later. If it often is, set "Request gap" (requestGap).`,
  [EXCEPTION.negativeAcknowledge]: "it cannot do that just now. Look at the device's own operator interface.",
  [EXCEPTION.memoryParity]:
    "it found a parity error in its memory. If that recurs, the device may need service.",
  [EXCEPTION.gatewayPath]:
    "the gateway has no path to that unit. Check the unit id and the gateway's settings.",
  [EXCEPTION.gatewayTarget]:
    "the gateway got no answer from the device. Check the unit id, the device's power and the wiring behind the gateway.",
};

const EXPLANATIONS_OF_READS: Readonly<Record<number, string>> = {
  [EXCEPTION.illegalFunction]:
    "it does not allow reads of holding registers. Check the address and the unit id.",
  [EXCEPTION.illegalAddress]: "it has no such register. Check that it has these points.",
  [EXCEPTION.illegalValue]: "it does not accept a read of that length.",
};

function explain(exception: number, operation: Operation): string {
  const ofRead = operation.kind === "read" ? EXPLANATIONS_OF_READS[exception] : undefined;
  const text =
    ofRead ?? EXPLANATIONS[exception] ?? "that code is not a standard one. Ask the device's maker.";
  const mayBeTooLong = exception >= EXCEPTION.illegalAddress && exception <= EXCEPTION.deviceFailure;
  return mayBeTooLong ? text + adviceOnLength(operation) : text;
}

/** For a status, where it is not the device that has refused, or may not be. */
function refusalOf(exception: number, { kind }: Operation): string | undefined {
  if (exception === EXCEPTION.gatewayPath) return "refused by a gateway: no such unit";
  if (exception === EXCEPTION.gatewayTarget) return "refused by a gateway: the device is away";
  const isReadOnly = exception === EXCEPTION.illegalFunction && kind === "write";
  return isReadOnly ? "refused: the port takes no writes" : undefined;
}

/** The device, or a gateway before it, answered that it would not do it. */
export class DeviceException extends BmsError {
  constructor(
    readonly exception: number,
    peer: string,
    operation: Operation,
  ) {
    const answer = `${peer} answered ${describeOperation(operation)} with Modbus exception ${exception}`;
    super("DEVICE_EXCEPTION", `${answer}: ${explain(exception, operation)}`);
    const refusal = refusalOf(exception, operation);
    if (refusal !== undefined) withBrief(refusal, this);
  }
}

export function isException(error: BmsError, ...exceptions: number[]): boolean {
  return error instanceof DeviceException && exceptions.includes(error.exception);
}

/** The request itself is at fault, so asking again would not help. */
export function isRefusal(error: BmsError): boolean {
  return isException(error, EXCEPTION.illegalFunction, EXCEPTION.illegalAddress, EXCEPTION.illegalValue);
}
