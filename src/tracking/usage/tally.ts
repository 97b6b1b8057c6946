// The figures that are kept for a day, and for all time.
import { QUANTITIES } from "../../readings/measurements";
import type { Measurement, Quantity } from "./measurement";

const THROUGHPUT = ["chargedAh", "dischargedAh", "chargedWh", "dischargedWh"] as const;
export const SUMS = [...THROUGHPUT, "coveredSeconds", "gapSeconds"] as const;

type Extreme = readonly [
  pick: (a: number, b: number) => number,
  of: (measurement: Measurement) => number | null,
];

const EXTREME_RULES = {
  maxChargeCurrent: [Math.max, ({ current }) => (current === null ? null : Math.max(0, -current))],
  maxDischargeCurrent: [Math.max, ({ current }) => (current === null ? null : Math.max(0, current))],
  minVoltage: [Math.min, (measurement) => measurement.voltage],
  maxVoltage: [Math.max, (measurement) => measurement.voltage],
  minCellVoltage: [Math.min, (measurement) => measurement.minCellVoltage],
  maxCellVoltage: [Math.max, (measurement) => measurement.maxCellVoltage],
  minTemperature: [Math.min, (measurement) => measurement.minTemperature],
  maxTemperature: [Math.max, (measurement) => measurement.maxTemperature],
  minStateOfCharge: [Math.min, (measurement) => measurement.stateOfCharge],
  maxStateOfCharge: [Math.max, (measurement) => measurement.stateOfCharge],
} as const satisfies Record<string, Extreme>;

type ExtremeName = keyof typeof EXTREME_RULES;
export const EXTREMES = Object.keys(EXTREME_RULES) as ExtremeName[];

const SERVICE_SECONDS = ["availableSeconds", "faultSeconds", "offSeconds"] as const;

/** What a day has beyond a tally, by the version of the ledger that began to record it. */
export const DETAILS_SINCE = {
  2: ["openingStateOfCharge", "closingStateOfCharge", "stateOfHealth", "implausible"],
  3: [...SERVICE_SECONDS, "measuredAh", "measuredWh"],
} as const;
export const DETAILS = [...DETAILS_SINCE[2], ...DETAILS_SINCE[3]];

export type Throughput = Record<(typeof THROUGHPUT)[number], number>;
export type Tally = Record<(typeof SUMS)[number], number> & Record<ExtremeName, number | null>;
/** A day, or several that were added up. */
export type Period = Tally & Record<(typeof DETAILS)[number], number | null>;

const EMPTY_TALLY = Object.fromEntries([
  ...SUMS.map((name) => [name, 0]),
  ...EXTREMES.map((name) => [name, null]),
]) as Tally;
const EMPTY_PERIOD = { ...EMPTY_TALLY, ...Object.fromEntries(DETAILS.map((name) => [name, null])) } as Period;

export const emptyTally = (): Tally => ({ ...EMPTY_TALLY });
export const emptyPeriod = (): Period => ({ ...EMPTY_PERIOD });

/** A day that is recorded from its start, so that what it counts is 0 and not unknown. */
export const newDay = (): Period => ({
  ...EMPTY_PERIOD,
  implausible: 0,
  availableSeconds: 0,
  faultSeconds: 0,
  offSeconds: 0,
});

export function addServiceTime(period: Period, more: Partial<Period>, share = 1): void {
  if (SERVICE_SECONDS.every((name) => (more[name] ?? null) === null)) return;
  for (const name of SERVICE_SECONDS) period[name] = tidy((period[name] ?? 0) + (more[name] ?? 0) * share);
}

export function addThroughput(tally: Tally, throughput: Throughput, share = 1): void {
  for (const name of THROUGHPUT) tally[name] += throughput[name] * share;
}

function widen(tally: Tally, name: ExtremeName, value: number | null): void {
  if (value !== null) tally[name] = EXTREME_RULES[name][0](tally[name] ?? value, value);
}

export function addExtremes(tally: Tally, measurement: Measurement): void {
  for (const name of EXTREMES) widen(tally, name, EXTREME_RULES[name][1](measurement));
}

/** The extremes that a quantity goes into. */
export function extremesOf(quantity: Quantity): ExtremeName[] {
  const alone = {
    ...Object.fromEntries(QUANTITIES.map((name) => [name, null])),
    [quantity]: 0,
  } as Measurement;
  return EXTREMES.filter((name) => EXTREME_RULES[name][1](alone) !== null);
}

/** Takes in all of a later period but its sums. Call it before those are added. */
export function addDetails(period: Period, later: Period): void {
  for (const name of EXTREMES) widen(period, name, later[name]);
  if (period.coveredSeconds === 0) period.openingStateOfCharge ??= later.openingStateOfCharge;
  if (later.coveredSeconds > 0 || later.closingStateOfCharge !== null) {
    period.closingStateOfCharge = later.closingStateOfCharge;
  }
  for (const name of ["stateOfHealth", "measuredAh", "measuredWh"] as const)
    period[name] = later[name] ?? period[name];
  if (later.implausible !== null) period.implausible = (period.implausible ?? 0) + later.implausible;
}

export function addPeriod(period: Period, later: Period): void {
  addDetails(period, later);
  addServiceTime(period, later);
  for (const name of SUMS) period[name] += later[name];
}

/** Drops the noise that adding floats leaves, far below what a BMS resolves. */
export function tidy(value: number): number {
  return Math.round(value * 1e6) / 1e6;
}

export function hundredths(value: number): number {
  return Math.round(value * 100) / 100;
}

/** A copy of the sums and the extremes alone. */
export function tidied(tally: Tally): Tally {
  const copy = emptyTally();
  for (const name of SUMS) copy[name] = tidy(tally[name]);
  for (const name of EXTREMES) copy[name] = tally[name];
  return copy;
}
