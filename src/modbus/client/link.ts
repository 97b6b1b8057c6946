// The one link to an endpoint, shared by all its units: one request in flight, and each ended exactly once.
//
// The wait for a reply has one invariant: a request that is on the wire ends within its own time-out, plus the time
// that its frames take. How long the line is kept for the reply is a separate matter. So there are three timers:
// - The line waits for `lineWaitFor`. That is less than the time-out for a unit that is unlikely to answer, and
//   more where giving up early could make a unit with a heartbeat look dead.
// - If the line waits longer than the request does, the request fails alone at its own time-out.
// - An urgent request in the queue ends both waits at its `cutOffTime`.
import { deadline, type Clock, type Timer } from "../../base/clock";
import { BmsError } from "../../base/errors";
import { describeEndpoint, type Endpoint } from "../endpoint";
import {
  DeviceException,
  isRefusal,
  PRIORITY,
  Request,
  unsent,
  type Operation,
  type Outcome,
} from "../request";
import type { OpenStream } from "../stream";
import { Connection } from "./connection";
import { cutOffTime, LONGEST_HOLD } from "./cut-off";
import { Exchange } from "./exchange";
import { badReply, cutOff, describePeer, lostDuring, noReply } from "./failures";
import { Flight } from "./flight";
import { isAbsenceReport, type Framer } from "./framer";
import { LineTiming } from "./line-timing";
import type { LinkSettings } from "./link-settings";
import { RequestQueue } from "./request-queue";
import { RtuFramer } from "./rtu-framer";
import { TcpFramer } from "./tcp-framer";
import { UnitHealth } from "./unit-health";

/** One unit id on the link. By the time of `lost` or `silent`, its requests have all failed. */
interface UnitListener {
  /** For the requests that the link itself makes of it. */
  timeout(): number;
  /** Whether a node beats or commands through it. */
  isControlled(): boolean;
  connecting(): void;
  opened(): void;
  lost(error: BmsError): void;
  /** The link stays open, but this unit has stopped answering. */
  silent(error: BmsError): void;
}

type State = { readonly kind: "idle" } | { readonly kind: "paused"; readonly timer: Timer } | Flight;

const IDLE: State = { kind: "idle" };
const LEAST_CONNECT_TIMEOUT = 1000;
/** A USB adapter can hang without an error, until its port is opened anew. */
const REOPEN_AFTER_MISSES = 8;
const HAS_ANSWERED = new BmsError("CANCELLED", "The unit has answered meanwhile.");

const readOfMarker = (address: number): Operation => ({ kind: "read", address, count: 2 });

export class Link {
  readonly counters = { connects: 0, requests: 0, timeouts: 0, badReplies: 0, exceptions: 0 };
  /** When any unit last answered. */
  answeredAt = -Infinity;
  private state = IDLE;
  /** Nothing is sent for one tick, so that the requests made in that tick go out by priority. */
  private hold: Timer | undefined;
  private readonly units = new Map<number, UnitListener>();
  private readonly health = new UnitHealth();
  private readonly queue = new RequestQueue(this.health);
  private readonly exchange = new Exchange();
  private readonly connection: Connection;
  private framer: Framer;
  private timing: LineTiming;

  constructor(
    private readonly clock: Clock,
    openStream: OpenStream,
    endpoint: Endpoint,
    public settings: LinkSettings,
  ) {
    this.framer = this.framerFor(endpoint);
    this.timing = new LineTiming(endpoint);
    this.connection = new Connection(clock, openStream, endpoint, {
      connecting: () => {
        this.framer.reset();
        this.units.forEach((unit) => unit.connecting());
      },
      opened: () => this.streamOpened(),
      resumed: () => this.sendNext(),
      received: (bytes) => this.receive(bytes),
      lost: (error) =>
        this.lose(this.state.kind === "flight" ? lostDuring(this.endpoint, this.state, error) : error),
      isIdle: () => this.state.kind === "idle" && this.queue.isEmpty,
      requeue: () => this.requeue(),
    });
    this.configure(settings);
  }

  get endpoint(): Endpoint {
    return this.connection.endpoint;
  }

  /** The least milliseconds from one reply to the next request, by the settings. */
  get pause(): number {
    const { requestGap, connectDelay } = this.settings;
    return Math.max(requestGap, this.connection.closesAfterReply ? connectDelay : 0);
  }

  configure(settings: LinkSettings): void {
    this.settings = settings;
    this.connection.timeout = Math.max(LEAST_CONNECT_TIMEOUT, settings.connectTimeout);
    this.connection.connectDelay = settings.connectDelay;
    if (this.state.kind === "paused") this.sendNext();
  }

  /** The link is open from its first unit's joining to its last one's leaving. */
  join(unitId: number, unit: UnitListener): void {
    this.units.set(unitId, unit);
    this.health.join(unitId);
    if (this.connection.isUp) unit.opened();
    else this.unpark();
  }

  leave(unitId: number): void {
    const error = new BmsError("CANCELLED", "The connection was closed, because no node uses it any more.");
    this.units.delete(unitId);
    this.failQueued(error, unitId);
    this.queue.forget(unitId);
    this.health.leave(unitId);
    if (this.units.size > 0) this.sendNext();
    else this.park(error);
  }

  /** Closes the stream, and opens none until `unpark`. */
  park(reason: BmsError): void {
    this.connection.close(this.state.kind === "flight");
    this.lose(reason);
  }

  unpark(): void {
    if (this.units.size > 0 && this.connection.phase === "closed") this.connection.open();
  }

  /** Takes on other line settings, or another transport to the same place. */
  reconfigure(endpoint: Endpoint): void {
    if (endpoint.transport !== this.endpoint.transport) this.framer = this.framerFor(endpoint);
    this.timing = new LineTiming(endpoint);
    this.connection.reopen(endpoint, new BmsError("CANCELLED", "The connection's settings were changed."));
  }

  /** If it is down, it connects as a new link would. */
  startOver(): void {
    this.connection.startOver();
  }

  submit(request: Request): void {
    if (!this.connection.isUp) {
      const message = `There is no connection to ${describeEndpoint(this.endpoint)} just now. Try again.`;
      request.settle(unsent(new BmsError("UNREACHABLE", message)));
      return;
    }
    this.queue.add(request, this.clock.now());
    if (this.state.kind !== "flight") this.sendNext();
    else if (request.isUrgent) this.scheduleCutOff(this.state);
  }

  /** Ends those of a unit's queued requests that have a veto by now, without waiting for their turn. */
  sweep(unitId: number): void {
    for (const request of this.queue.queued(unitId)) this.isVetoed(request);
  }

  private streamOpened(): void {
    const unitIds = [...this.units.keys()];
    // Each stream begins with another unit. Otherwise one whose requests end the stream would block all others.
    const first = this.counters.connects++ % unitIds.length;
    for (const unitId of [...unitIds.slice(first), ...unitIds.slice(0, first)]) this.queue.moveToBack(unitId);
    this.health.streamOpened();
    this.holdForATick();
    this.units.forEach((unit) => unit.opened());
  }

  private framerFor({ transport }: Endpoint): Framer {
    const onLateReply = (reply: Buffer): void => {
      const [unitId, now] = [reply.readUInt8(0), this.clock.now()];
      if (isAbsenceReport(reply)) this.health.reportedAbsent(unitId, now);
      else this.health.answeredLate(unitId, now);
    };
    return transport === "tcp" ? new TcpFramer(onLateReply) : new RtuFramer(onLateReply);
  }

  private timeoutOf({ unitId, timeout }: Request): number {
    return this.units.get(unitId)?.timeout() ?? timeout;
  }

  private isVetoed(request: Request): boolean {
    const error = request.veto?.();
    if (error !== undefined && this.queue.remove(request)) request.settle(unsent(error));
    return error !== undefined;
  }

  private sendNext(): void {
    while (this.state.kind !== "flight" && this.connection.phase === "open" && this.hold === undefined) {
      this.enterIdle();
      const now = this.clock.now();
      const next = this.queue.next(now);
      if (typeof next !== "object") this.timing.stopWaiting();
      if (next === undefined) return;
      const wait = typeof next === "number" ? next - now : this.timing.wait(now, this.settings.requestGap);
      if (typeof next === "number" || wait > 0) {
        this.state = { kind: "paused", timer: this.clock.after(wait, () => this.sendNext()) };
        return;
      }
      if (!this.isVetoed(next)) this.send(next, now);
    }
  }

  /** A unit that has just missed a reply must answer a read of "SunS" before it is asked anything else. */
  private fenceFor({ unitId, operation, marker, isProbe }: Request): Operation | undefined {
    const check = isProbe !== true && this.health.isInDoubt(unitId) ? readOfMarker(marker) : undefined;
    return this.framer.fenceFor(unitId, check ?? operation, marker) ?? check;
  }

  private send(request: Request, sentAt: number): void {
    const { unitId } = request;
    const flight = new Flight(request, this.fenceFor(request) ?? request.operation, sentAt);
    if (!flight.isFence) this.queue.remove(request);
    this.queue.moveToBack(unitId, request.isUrgent);
    this.counters.requests++;
    this.state = flight;
    this.startTimers(flight);
    this.connection.write(this.framer.wrap(this.exchange.frameRequest(unitId, flight.operation)));
  }

  /** Milliseconds for which the line is kept for the reply, apart from the frames' time. */
  private lineWaitFor({ request: { unitId }, operation, sentAt }: Flight, timeout: number): number {
    const isRead = operation.kind === "read";
    // A read's short time-out must not count as a miss of a unit whose heartbeat would have waited longer.
    const least = isRead ? Math.min(this.settings.controlTimeout, LONGEST_HOLD) : 0;
    let wait = this.health.ask(unitId, operation, Math.max(timeout, least), sentAt);
    // After a miss the socket may be dead, and a short wait gets a new one sooner.
    if (this.endpoint.transport !== "rtu" && this.connection.replies > 0 && this.health.isInDoubt(unitId)) {
      wait = Math.min(wait, this.health.usualWait(unitId, operation, sentAt));
    }
    // A unit with a heartbeat may still be busy with a request that was cut off, so it gets the rest of that time.
    const unit = this.units.get(unitId);
    if (unit?.isControlled() === true && isRead) {
      wait += Math.max(0, this.health.unansweredSince(unitId) + unit.timeout() - sentAt);
    }
    return wait;
  }

  private startTimers(flight: Flight): void {
    const { clock } = this;
    const frameTime = this.timing.frameTime(flight.operation);
    const timeout = flight.isFence ? this.timeoutOf(flight.request) : flight.request.timeout;
    const lineWait = Math.ceil(this.lineWaitFor(flight, timeout) + frameTime);
    const ownWait = Math.ceil(timeout + frameTime);
    flight.lineWait = deadline(clock, lineWait, () => this.timeOut(flight, this.noReply(flight, lineWait)));
    if (ownWait < lineWait && !flight.isFence) {
      const giveUp = (): void =>
        flight.settle({ ok: false, error: this.noReply(flight, ownWait), sent: true });
      flight.ownWait = deadline(clock, ownWait, giveUp);
    }
    this.scheduleCutOff(flight);
  }

  private scheduleCutOff(flight: Flight): void {
    flight.cutOff?.cancel();
    if (this.queue.urgent.size === 0) return;
    const { request, operation, sentAt } = flight;
    const now = this.clock.now();
    const since = sentAt + this.timing.frameTime(operation);
    const inFlight = { request, since, usualWait: this.health.usualWait(request.unitId, operation, now) };
    let first: { at: number; waiting?: Request } = { at: Infinity };
    for (const [waiting, queuedAt] of this.queue.urgent) {
      const time = cutOffTime(inFlight, {
        request: waiting,
        since: queuedAt,
        unitTimeout: this.timeoutOf(waiting),
      });
      const at = Math.max(time, this.health.dueAt(waiting.unitId));
      if (at < first.at) first = { at, waiting };
    }
    const { at, waiting } = first;
    if (waiting === undefined) return;
    flight.cutOff = deadline(this.clock, Math.max(0, at - now), () => {
      if (!this.queue.urgent.has(waiting) || this.isVetoed(waiting)) this.scheduleCutOff(flight);
      else this.timeOut(flight, cutOff(this.endpoint, flight, Math.round(this.clock.now() - sentAt)));
    });
  }

  private receive(bytes: Buffer): void {
    const { state } = this;
    const now = this.clock.now();
    this.timing.heard(now);
    const framed = this.framer.take(bytes);
    if (framed.kind === "broken") {
      this.counters.badReplies++;
      this.connection.drop(badReply(this.endpoint, state.kind === "flight" ? state : undefined, framed.why));
    } else if (framed.kind === "reply" && state.kind === "flight") {
      this.answer(state, framed.body, now);
    }
  }

  private answer(flight: Flight, body: Buffer, now: number): void {
    const { request, operation, sentAt } = flight;
    const { unitId } = request;
    const reply = this.exchange.parseReply(body, unitId, operation);
    if (reply.kind === "mismatch") {
      this.giveUp(flight, badReply(this.endpoint, flight, reply.why), true);
      return;
    }
    this.connection.replied();
    let outcome: Outcome;
    if (reply.kind === "done") outcome = { ok: true, registers: reply.registers, sentAt };
    else {
      this.counters.exceptions++;
      const error = new DeviceException(reply.exception, describePeer(this.endpoint, unitId), operation);
      if (isAbsenceReport(body)) {
        this.health.missed(unitId, now);
        this.health.reportedAbsent(unitId, now);
        this.miss(flight, error);
        return;
      }
      outcome = { ok: false, error, sent: true };
    }
    this.answeredAt = now;
    this.health.answered(unitId, now - sentAt - this.timing.frameTime(operation), now);
    this.enterIdle();
    // No read may slip in between the steps of an urgent job, such as discovery and the first beat.
    if (request.isUrgent) this.holdForATick();
    // A fence reads the same address as discovery's probe, so a refusal of the fence answers that probe too.
    const isAnswered =
      !outcome.ok &&
      isRefusal(outcome.error) &&
      request.operation.address === request.marker &&
      request.isProbe === true;
    if (!flight.isFence || (isAnswered && this.queue.remove(request))) flight.settle(outcome);
    this.sendNext();
  }

  private holdForATick(): void {
    this.hold ??= this.clock.after(0, () => {
      this.hold = undefined;
      this.sendNext();
    });
  }

  private noReply(flight: Flight, waited: number): BmsError {
    const sinceReply = this.connection.replies === 0 ? undefined : flight.sentAt - this.timing.heardAt;
    return noReply(this.endpoint, flight, waited, sinceReply);
  }

  /** `error` is for the case that nothing at all came. */
  private timeOut(flight: Flight, error: BmsError): void {
    const badBytes = this.framer.abandon();
    if (badBytes === undefined) this.giveUp(flight, error, true);
    else
      this.giveUp(flight, badReply(this.endpoint, flight, badBytes.why, badBytes.advice), badBytes.isInStep);
  }

  /** No good reply has come. `isInStep` is false if the stream has stopped in the middle of a frame. */
  private giveUp(flight: Flight, error: BmsError, isInStep: boolean): void {
    this.counters[error.code === "TIMEOUT" ? "timeouts" : "badReplies"]++;
    const freeAt = this.timing.timedOut(this.clock.now());
    if (!isInStep || !this.mayKeepStream(flight)) {
      this.connection.drop(error);
      return;
    }
    if (flight.mustNotArriveLate) this.connection.discardUnsent();
    this.health.missed(flight.request.unitId, freeAt);
    this.miss(flight, error);
  }

  /** A socket may be dead without our knowing, and only a reset takes back what it has not delivered. */
  private mayKeepStream(flight: Flight): boolean {
    const { request, operation } = flight;
    const othersMayAnswer = this.health.othersMayAnswer(request.unitId);
    if (this.endpoint.transport === "rtu") {
      return othersMayAnswer || (this.health.missesInARow + 1) % REOPEN_AFTER_MISSES !== 0;
    }
    // Some devices never answer certain reads, so such a miss proves nothing until "SunS" is missed too.
    const isPlainRead = operation.kind === "read" && !flight.isFence && request.isProbe !== true;
    return !flight.mustNotArriveLate && (isPlainRead || othersMayAnswer);
  }

  /** The unit did not answer, but the link stays open. */
  private miss(flight: Flight, error: BmsError): void {
    const { request } = flight;
    const { unitId, marker } = request;
    this.fail(flight, error);
    if (this.health.isSilent(unitId)) {
      this.failQueued(error, unitId);
      this.units.get(unitId)?.silent(error);
    } else if (request.isProbe !== true && this.units.has(unitId)) {
      const needs = {
        priority: PRIORITY.gateway,
        timeout: this.timeoutOf(request),
        isProbe: true,
        veto: (): BmsError | undefined => (this.health.isInDoubt(unitId) ? undefined : HAS_ANSWERED),
      };
      this.submit(new Request(unitId, readOfMarker(marker), marker, needs, () => undefined));
    }
    this.sendNext();
  }

  private requeue(): boolean {
    const { state } = this;
    if (state.kind !== "flight") return true;
    if (state.operation.kind === "write" || !this.units.has(state.request.unitId)) return false;
    this.framer.abandon();
    this.enterIdle();
    if (!state.isFence && !state.isSettled) this.queue.add(state.request, state.sentAt);
    return true;
  }

  private lose(error: BmsError): void {
    this.timing.stopWaiting();
    this.hold?.cancel();
    this.hold = undefined;
    if (this.state.kind === "flight") {
      this.health.lostStream(this.state.request.unitId, this.clock.now());
      this.fail(this.state, error);
    }
    this.enterIdle();
    this.failQueued(error);
    this.units.forEach((unit) => unit.lost(error));
  }

  private fail(flight: Flight, error: BmsError): void {
    this.enterIdle();
    if (!flight.isFence) flight.settle({ ok: false, error, sent: true });
    else if (this.queue.remove(flight.request)) flight.request.settle(unsent(error));
  }

  private failQueued(error: BmsError, unitId?: number): void {
    const requests = this.queue.queued(unitId).filter((request) => this.queue.remove(request));
    for (const request of requests) request.settle(unsent(error));
  }

  private enterIdle(): void {
    if (this.state.kind === "paused") this.state.timer.cancel();
    else if (this.state.kind === "flight") this.state.cancel();
    this.state = IDLE;
  }
}
