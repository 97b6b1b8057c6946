// Adds one battery's readings to a ledger's usage.
import { QUANTITIES } from "../../readings/measurements";
import { Calendar } from "./calendar";
import { continuePass } from "./capacity";
import { DailyTotals, hasPower } from "./daily-totals";
import { judgeJumps } from "./jumps";
import { screen, type Implausible } from "./plausibility";
import type { Measurement, RawMeasurement } from "./measurement";
import { StepDetector, type Ordered } from "./step-detector";
import { Timeline } from "./timeline";
import type { Usage } from "./usage";

export interface CounterSettings {
  readonly maxGap: number;
  readonly timeZone: string;
  readonly capacityAh: number | undefined;
}

export interface Counted {
  /** Without its implausible values. */
  readonly measurement: Measurement;
  readonly implausible: readonly Implausible[];
  /** Milliseconds since the reading before. It is 0 for an update, and where it is not known. */
  readonly elapsed: number;
  /** It has the timestamp of the reading before. */
  readonly isUpdate: boolean;
  readonly isAfterGap: boolean;
  /** The clock was set, and nothing else tells how much time has passed. */
  readonly isAfterStep: boolean;
}

export class Counter {
  private readonly calendar: Calendar;
  private readonly days: DailyTotals;
  private readonly timeline: Timeline;

  constructor(
    private readonly usage: Usage,
    private readonly settings: CounterSettings,
    private readonly steps = new StepDetector(),
  ) {
    this.calendar = new Calendar(settings.timeZone);
    this.days = new DailyTotals(usage, this.calendar);
    this.timeline = new Timeline(usage, this.days, settings.maxGap);
  }

  /** Gives what was counted: nothing for a late reading, and several once they prove that the clock was set back. */
  add(raw: RawMeasurement): Counted[] {
    const { usage } = this;
    if (usage.topic !== raw.topic) this.forgetBattery();
    usage.topic = raw.topic;
    usage.timeZone = this.calendar.zone;
    return this.steps.order(raw, usage.last?.time, this.settings.maxGap).map((next) => this.count(next));
  }

  /** It may be another battery, so no line leads from its last reading to the next. */
  private forgetBattery(): void {
    const { usage } = this;
    if (usage.last !== null) for (const name of QUANTITIES) usage.last[name] = null;
  }

  private count({ raw, elapsed: known }: Ordered): Counted {
    const { usage, days, timeline } = this;
    const ratings = { capacityAh: this.settings.capacityAh, currentLimit: usage.highestCurrentLimit };
    const { measurement, implausible, currentLimit } = screen(raw, ratings);
    usage.highestCurrentLimit = currentLimit;
    usage.since ??= measurement.time;

    const { last } = usage;
    const from = last?.time ?? raw.time;
    const elapsed = known ?? timeline.guessElapsed({ from, to: raw.time });
    const isGap = elapsed > this.settings.maxGap;
    const isUpdate = last?.time === raw.time && elapsed === 0;
    const seconds = isUpdate || (elapsed > 0 && !isGap) ? elapsed / 1000 : null;
    const { held, lasted, glitches, withdrawn } = judgeJumps(usage.levels, measurement, seconds, (quantity) =>
      days.isNew(quantity),
    );
    const trusted = { ...measurement };
    for (const quantity of held) trusted[quantity] = null;
    // The energy cannot wait, so it is counted at the voltage that was read.
    usage.last = { ...trusted, voltage: measurement.voltage };

    const start = from + timeline.offsetAt(from);
    const end = { ...usage.last, time: start + elapsed };
    const begin =
      last !== null && QUANTITIES.some((name) => last[name] !== null) ? { ...last, time: start } : null;
    if (isGap) timeline.addGap({ from: start, to: end.time });
    else if (begin !== null) days.addInterval(begin, end);
    else days.addGap({ from: start, to: end.time });
    const isAfterStep = timeline.step({ from: from + elapsed, to: raw.time }) && known === undefined;

    trusted.time += timeline.offsetAt(raw.time);
    for (const quantity of withdrawn) {
      days.withdraw(quantity);
      if (quantity === "stateOfCharge") usage.pass = null;
    }
    for (const { quantity, value, seconds: stood } of lasted) {
      days.addHeld({ ...trusted, [quantity]: null }, quantity, value, stood);
    }
    const news = implausible.filter(({ quantity }) => !isUpdate || last[quantity] !== null);
    days.addMeasurement(trusted, news.length + glitches.length);

    const isCovered = seconds !== null && begin !== null && hasPower(begin) && hasPower(end);
    usage.pass = continuePass(usage.pass, isCovered ? begin : null, end, raw.isDischargeStopped);
    if (usage.pass?.isEmpty) days.addCapacity(trusted.time, usage.pass);

    implausible.push(...glitches);
    return { measurement, implausible, elapsed, isUpdate, isAfterGap: isGap && begin !== null, isAfterStep };
  }
}
