// Turns a wish into a setpoint that the battery allows.
import type { Clock, Timer } from "../../base/clock";
import { isRecord } from "../../base/errors";
import { READING_TEXT, unwrapPayload } from "../../base/payload";
import type { Summary } from "../../base/summary";
import { parseWish } from "../../base/wish";
import {
  bankValuesOf,
  checkSummary,
  isSummary,
  siteOf,
  type Payload,
  type Site,
} from "../../readings/summary";
import { directionOf, limitOf, type Direction } from "../direction";
import type { Input } from "../fresh-summaries";
import type { Observer } from "../observer";
import { DECIMALS, roundDown } from "../rounding";
import { SingleBattery } from "../single-battery";
import { ChargeBounds, isBounds, type BoundSettings, type Charges } from "./charge-bounds";
import { CurrentCheck } from "./current-check";
import { Cuts } from "./cuts";
import { Ramp } from "./ramp";

/** A limit in watts wavers with the voltage. A setpoint that was at the limit still is while it has this part of it. */
const NEAR_LIMIT = 0.95;

/** The alarms that current in the other direction cures, and the direction that each forbids. */
const ONE_WAY_ALARMS: ReadonlyMap<string, Direction> = new Map([
  ["UNDER_VOLT_ALARM", "discharge"],
  ["UNDER_SOC_MIN_ALARM", "discharge"],
  ["OVER_VOLT_ALARM", "charge"],
  ["OVER_SOC_MAX_ALARM", "charge"],
]);

export interface LimiterSettings extends BoundSettings {
  readonly unit: "W" | "A";
  readonly ramp: number;
  readonly headroom: number;
  readonly eachStack: boolean;
  readonly restartAfter: number;
  readonly zeroOnAlarm: boolean;
  readonly recover: boolean;
  readonly staleAfter: number;
  readonly wishExpires: number;
}

export type LimitedBy =
  "limit" | "ramp" | "restart" | "stateOfCharge" | "alarm" | "state" | "site" | "stale" | "expired" | null;

export interface Decision {
  readonly setpoint: number;
  readonly wish: number;
  readonly limitedBy: LimitedBy;
}

/** A summary, with what the limiter needs of the keys that a bank and a sequencer add. */
interface LimitedBattery extends Summary {
  readonly charges: Charges;
  /** Set while a sequencer holds the site. */
  readonly hold: Site | undefined;
}

type Wish =
  | { readonly kind: "none" | "refused" | "expired" }
  | { readonly kind: "given"; readonly value: number; readonly at: number };

export class Limiter {
  /** Its `changed` is called when the summary goes stale or the wish expires. */
  observer: Observer | undefined;
  /** What `decide` last gave. */
  decision: Decision | undefined;
  wish: Wish = { kind: "none" };
  /** Whether the last message with bounds was refused. */
  areBoundsRefused = false;
  readonly battery: SingleBattery<LimitedBattery>;
  readonly currentCheck = new CurrentCheck();
  private expiry: Timer | undefined;
  private ramp = new Ramp();
  private readonly bounds = new ChargeBounds();
  private readonly cuts = new Cuts();

  constructor(
    private settings: LimiterSettings,
    private readonly clock: Clock,
  ) {
    this.battery = new SingleBattery(clock, this);
    this.configure(settings);
  }

  /** Whether the last decision is no longer safe to stand on, or there is none. A deploy alone does not do that. */
  get isDecisionDue(): boolean {
    if (this.decision === undefined) return true;
    const { limitedBy } = this.target();
    return (limitedBy === "stale" || limitedBy === "expired") && limitedBy !== this.decision.limitedBy;
  }

  /** For each start of the node. */
  configure(settings: LimiterSettings): void {
    if (settings.unit !== this.settings.unit) {
      [this.wish, this.ramp, this.decision] = [{ kind: "none" }, new Ramp(), undefined];
    }
    this.settings = settings;
    this.battery.configure(settings.staleAfter);
    this.setWish(this.wish);
  }

  /** Takes a summary, a wish or bounds. Throws `INVALID_INPUT`. A bad summary or wish makes the setpoint zero. */
  take(msg: Input): void {
    let payload: unknown;
    try {
      payload = unwrapPayload(msg.payload, READING_TEXT);
      if (!isRecord(payload) || !(isSummary(payload) || isBounds(payload))) {
        this.setWish({ kind: "given", value: parseWish(payload, msg, WISH_WORDS), at: this.clock.now() });
        return;
      }
    } catch (thrown) {
      this.setWish({ kind: "refused" });
      throw thrown;
    }
    if (isSummary(payload)) this.takeSummary(msg, payload);
    else this.takeBounds(payload);
  }

  /** The setpoint to send now. The ramp counts on it being sent. */
  decide(): Decision {
    const { unit, ramp } = this.settings;
    const target = this.target();
    const level = this.ramp.step(target.setpoint, target.limitedBy !== null, ramp, this.clock.now());
    const ramped = Math.sign(level) * roundDown(Math.abs(level), DECIMALS[unit]) + 0;
    const staysAtLimit =
      this.decision?.limitedBy === "limit" &&
      target.limitedBy === "limit" &&
      level / target.setpoint >= NEAR_LIMIT;
    const limitedBy = staysAtLimit ? "limit" : "ramp";
    this.decision = level === target.setpoint ? target : { ...target, setpoint: ramped, limitedBy };
    return this.decision;
  }

  close(): void {
    this.expiry?.cancel();
    this.battery.close();
  }

  private takeSummary(msg: Input, payload: Payload): void {
    const before = this.battery.supply.summary;
    this.battery.take(msg, () => checkBattery(payload, this.settings.eachStack));
    const { summary } = this.battery.supply;
    if (summary === undefined || summary === before) return;
    const [setpoint, now] = [this.decision?.setpoint ?? 0, this.clock.now()];
    // A sequencer that holds the site gives limits of zero, and so does a bank that has lost a stack or gains one.
    const areLimitsOwn =
      summary.hold === undefined && summary.state !== null && summary.state !== "connecting";
    this.cuts.see(areLimitsOwn ? summary : undefined, setpoint, this.settings.unit, now);
    if (before === undefined) this.currentCheck.interrupt();
    const warning = this.currentCheck.see(summary, setpoint, now);
    if (warning !== undefined) this.observer?.warn(warning);
  }

  private takeBounds(payload: Payload): void {
    this.areBoundsRefused = true;
    this.bounds.narrow(payload);
    this.areBoundsRefused = false;
  }

  /** The decision, were there no ramp. */
  private target(): Decision {
    const isExpired = this.wish.kind === "expired" || this.timeLeft() <= 0;
    const wish = this.wish.kind === "given" && !isExpired ? this.wish.value : 0;
    const zero = (limitedBy: LimitedBy): Decision => ({ setpoint: 0, wish, limitedBy });
    const { summary } = this.battery.supply;
    if (summary === undefined) return zero("stale");

    const { zeroOnAlarm, unit, restartAfter, headroom } = this.settings;
    const { alarms, state, charges, hold } = summary;
    this.bounds.see(charges, this.settings);
    if (hold) return zero("site");
    // A tripped battery is disconnected too, and its alarm tells more.
    if (zeroOnAlarm && alarms?.some((alarm) => !this.mayRecover(alarm, state, wish))) return zero("alarm");
    if (state !== "connected") return zero("state");
    if (zeroOnAlarm && alarms === null) return zero("alarm");
    if (wish === 0) return zero(isExpired ? "expired" : null);

    const direction = directionOf(wish);
    if (this.bounds.blocks(direction, charges)) return zero("stateOfCharge");
    const whole = limitOf(summary, direction, unit) ?? 0;
    if (whole > 0 && this.cuts.timeSince(direction, this.clock.now()) < restartAfter) return zero("restart");
    const limit = headroom === 0 ? whole : roundDown(whole * (1 - headroom / 100), DECIMALS[unit]);
    if (Math.abs(wish) <= limit) return { setpoint: wish, wish, limitedBy: null };
    return { setpoint: Math.sign(wish) * limit + 0, wish, limitedBy: "limit" };
  }

  private mayRecover(alarm: string, state: Summary["state"], wish: number): boolean {
    const forbidden = ONE_WAY_ALARMS.get(alarm);
    if (!this.settings.recover || state !== "connected" || forbidden === undefined) return false;
    return wish === 0 || directionOf(wish) !== forbidden;
  }

  private timeLeft(): number {
    const { wishExpires } = this.settings;
    if (this.wish.kind !== "given" || wishExpires === 0) return Infinity;
    return this.wish.at + wishExpires - this.clock.now();
  }

  private setWish(wish: Wish): void {
    this.wish = wish;
    this.expiry?.cancel();
    const timeLeft = this.timeLeft();
    if (timeLeft === Infinity) return;
    this.expiry = this.clock.after(Math.max(0, timeLeft), () => {
      this.wish = { kind: "expired" };
      this.observer?.changed();
    });
  }
}

function checkBattery(payload: Payload, eachStack: boolean): LimitedBattery {
  const summary = checkSummary(payload);
  const { stateOfCharge } = summary;
  const bank = eachStack
    ? bankValuesOf(payload)
    : { minStateOfCharge: stateOfCharge, maxStateOfCharge: stateOfCharge };
  const site = siteOf(payload);
  return Object.assign(summary, {
    charges: { discharge: bank.minStateOfCharge, charge: bank.maxStateOfCharge },
    hold: site?.state === "running" ? undefined : site,
  });
}

const WISH_WORDS = {
  name: "wish",
  other: "a summary",
  advice: "For summaries, wire this node to one whose Output is a summary.",
};
