// Enters time, throughput and conditions in the totals and the days alike. No day gets more time than it has.
import { addToBands, clearBands, isHotAndFull } from "./bands";
import type { Calendar, CalendarDay, Span } from "./calendar";
import type { Pass } from "./capacity";
import { integrate, valueAt } from "./integration";
import type { Measurement, Quantity } from "./measurement";
import {
  addDetails,
  addExtremes,
  addServiceTime,
  addThroughput,
  extremesOf,
  hundredths,
  type Period,
} from "./tally";
import type { Usage } from "./usage";

/** A day's first state of charge tells how it began only if it came within this much covered time. */
const LATEST_OPENING_SECONDS = 900;

const secondsOf = ({ from, to }: Span): number => (to - from) / 1000;
const clamp = (value: number, most: number): number => Math.max(0, Math.min(value, most));

export const hasPower = ({ current, voltage }: Measurement): boolean => current !== null && voltage !== null;

export class DailyTotals {
  constructor(
    private readonly usage: Usage,
    private readonly calendar: Calendar,
  ) {}

  addMeasurement(measurement: Measurement, implausible = 0): void {
    const day = this.usage.history.day(this.calendar.dayOf(measurement.time).date);
    noteStateOfCharge(day, measurement.stateOfCharge);
    for (const tally of [day, this.usage.totals]) addExtremes(tally, measurement);
    day.stateOfHealth = measurement.stateOfHealth ?? day.stateOfHealth;
    day.implausible = (day.implausible ?? 0) + implausible;
  }

  /** Enters all that two measurements tell of the time between them. That is covered only if its energy is known. */
  addInterval(from: Measurement, to: Measurement): void {
    const isCovered = hasPower(from) && hasPower(to);
    const middle = (from.time + to.time) / 2;
    for (const [calendarDay, part] of this.calendar.partsOf({ from: from.time, to: to.time })) {
      const day = this.usage.history.day(calendarDay.date);
      // Taken at midnight itself, so that a day's change of charge matches its throughput.
      for (const time of [part.from, part.to])
        noteStateOfCharge(day, valueAt("stateOfCharge", time, from, to));
      const throughput = integrate(part.from, part.to, from, to);
      for (const tally of [day, this.usage.totals]) addThroughput(tally, throughput);
      const seconds = isCovered
        ? this.addCovered(calendarDay, secondsOf(part))
        : this.addGapTo(calendarDay, part);
      const firstShare = clamp((middle - part.from) / (part.to - part.from), 1);
      for (const [end, share] of [
        [from, firstShare],
        [to, 1 - firstShare],
      ] as const) {
        this.addConditions(calendarDay.date, end, seconds * share);
        if (end.service !== null) addServiceTime(day, { [`${end.service}Seconds`]: seconds * share });
      }
    }
  }

  addGap(span: Span): void {
    for (const [calendarDay, part] of this.calendar.partsOf(span)) this.addGapTo(calendarDay, part);
  }

  /** Enters a value that was held back, and stood for `seconds`. The rest of `measurement` is entered apart. */
  addHeld(measurement: Measurement, quantity: Quantity, value: number, seconds: number): void {
    const whole = { ...measurement, [quantity]: value };
    this.addMeasurement(whole);
    const conditions = this.usage.history.conditions(this.calendar.dayOf(whole.time).date);
    for (const bands of [conditions.bands, this.usage.bands])
      addToBands(bands, { [quantity]: value }, seconds);
    if (isHotAndFull(whole) && !isHotAndFull(measurement)) conditions.hotAndFullSeconds += seconds;
  }

  isNew(quantity: Quantity): boolean {
    return extremesOf(quantity).every((name) => this.usage.totals[name] === null);
  }

  /** Takes a quantity out of all extremes and bands. It is for one that has had only its first values. */
  withdraw(quantity: Quantity): void {
    const { history, totals, bands } = this.usage;
    const extremes = extremesOf(quantity);
    for (const name of extremes) totals[name] = null;
    clearBands(bands, quantity);
    history.changeAll(({ days, conditions }) => {
      if (conditions !== null) clearBands(conditions.bands, quantity);
      for (const day of days.values()) {
        for (const name of extremes) day[name] = null;
        if (quantity === "stateOfCharge") day.openingStateOfCharge = day.closingStateOfCharge = null;
      }
    });
  }

  addCapacity(time: number, { ampHours, wattHours }: Pass): void {
    const day = this.usage.history.day(this.calendar.dayOf(time).date);
    [day.measuredAh, day.measuredWh] = [hundredths(ampHours), hundredths(wattHours)];
  }

  /**
   * For a clock that leapt ahead at `span.from`, and is right again at `span.to`. The days after that go. What
   * was counted on them is laid end to end from the leap on, where it takes the place of the gap.
   */
  undoLeap(span: Span): void {
    const { history, totals } = this.usage;
    const today = this.calendar.dayOf(span.to);
    let time = span.from;
    for (const future of history.takeAfter(today.date)) {
      this.changeTime(totals, -future.coveredSeconds, -future.gapSeconds);
      if (future.maxVoltage === null && future.maxChargeCurrent === null && future.implausible === 0)
        continue;
      const end = Math.min(span.to, time + Math.round(future.coveredSeconds * 1000));
      const parts = [...this.calendar.partsOf({ from: time, to: end })];
      if (parts.length === 0) parts.push([this.calendar.dayOf(end), { from: 0, to: 1 }]);
      const whole = parts.reduce((sum, [, part]) => sum + secondsOf(part), 0);
      for (const [index, [calendarDay, part]] of parts.entries()) {
        const [day, share] = [history.day(calendarDay.date), secondsOf(part) / whole];
        addDetails(day, index === 0 ? future : { ...future, implausible: 0 });
        addThroughput(day, future, share);
        addServiceTime(day, future, share);
        this.addCovered(calendarDay, future.coveredSeconds * share);
        this.trimGap(calendarDay, calendarDay.to);
      }
      time = end;
    }
    this.trimGap(today, span.to);
  }

  private addConditions(date: string, measurement: Measurement, seconds: number): void {
    const conditions = this.usage.history.conditions(date);
    for (const bands of [conditions.bands, this.usage.bands]) addToBands(bands, measurement, seconds);
    if (isHotAndFull(measurement)) conditions.hotAndFullSeconds += seconds;
  }

  /** Adds covered time as far as the day has room, if need be in place of its gap. Gives what it added. */
  private addCovered(calendarDay: CalendarDay, seconds: number): number {
    const day = this.usage.history.day(calendarDay.date);
    const room = secondsOf(calendarDay) - day.coveredSeconds;
    const added = clamp(room, seconds);
    const displaced = clamp(day.gapSeconds + added - room, added);
    for (const tally of [day, this.usage.totals]) this.changeTime(tally, added, -displaced);
    return added;
  }

  /** Adds a gap, as far as the day up to its end is not yet accounted for. Gives what it added. */
  private addGapTo(calendarDay: CalendarDay, part: Span): number {
    const day = this.usage.history.day(calendarDay.date);
    const elapsed = secondsOf({ from: calendarDay.from, to: part.to });
    const added = clamp(elapsed - day.coveredSeconds - day.gapSeconds, secondsOf(part));
    for (const tally of [day, this.usage.totals]) this.changeTime(tally, 0, added);
    return added;
  }

  /** Cuts a day's gap down to the time up to `to` that is not covered. */
  private trimGap(calendarDay: CalendarDay, to: number): void {
    const { history, since, totals } = this.usage;
    const day = history.day(calendarDay.date);
    const from = since !== null && since <= to ? Math.max(since, calendarDay.from) : calendarDay.from;
    const excess = clamp(day.coveredSeconds + day.gapSeconds - secondsOf({ from, to }), day.gapSeconds);
    for (const tally of [day, totals]) this.changeTime(tally, 0, -excess);
  }

  private changeTime(tally: Usage["totals"], covered: number, gap: number): void {
    tally.coveredSeconds = Math.max(0, tally.coveredSeconds + covered);
    tally.gapSeconds = Math.max(0, tally.gapSeconds + gap);
  }
}

function noteStateOfCharge(day: Period, stateOfCharge: number | null): void {
  if (stateOfCharge === null) return;
  day.closingStateOfCharge = hundredths(stateOfCharge);
  const isEarly = day.minStateOfCharge === null && day.coveredSeconds <= LATEST_OPENING_SECONDS;
  if (isEarly) day.openingStateOfCharge ??= day.closingStateOfCharge;
}
