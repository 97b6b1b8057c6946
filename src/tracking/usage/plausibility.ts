// Finds the values that no battery can have, which would stay in the totals and extremes for ever.
import { pickQuantities, type Measurement, type Quantity, type RawMeasurement } from "./measurement";

export interface Implausible {
  readonly quantity: Quantity;
  readonly value: number;
  /** Such as "is above 2000 V". */
  readonly reason: string;
}

export interface Ratings {
  readonly capacityAh: number | undefined;
  /** The highest that the BMS has given so far. */
  readonly currentLimit: number | null;
}

type Judge = (value: number, measurement: Measurement, ratings: Ratings) => string | undefined;

/** Below 1 A, a sensor's offset may be all that there is, and the contactors may be open. */
export const flows = (current: number | null): boolean => Math.abs(current ?? 0) >= 1;

/** Through open contactors, more than an offset is a welded contactor, or the surge that tripped them. */
function areOffsets(currents: readonly number[], { capacityAh, currentLimit }: Ratings): boolean {
  const largest = Math.max(5, (0.05 * (capacityAh ?? currentLimit ?? 0)) / currents.length);
  return currents.every((current) => Math.abs(current) <= largest);
}

/** No battery's highest cell has 0 V. A BMS that starts gives zeros for what it has not measured yet. */
function isUnmeasured({ maxCellVoltage, voltage, stateOfCharge }: Measurement): boolean {
  return maxCellVoltage === null ? voltage === 0 && stateOfCharge === 0 : maxCellVoltage === 0;
}

const outside =
  (low: number, high: number, unit: string): Judge =>
  (value) =>
    value < low || value > high ? `is outside ${low} to ${high} ${unit}` : undefined;

const cell: Judge = (value) => (Math.abs(value) > 20 ? "is beyond 20 V" : undefined);

/** Where a 16-bit register ends, in tenths of an ampere and in whole ones. A failed sensor reads as that. */
const REGISTER_ENDS = [3276.7, 3276.8, 32767, 32768];

const current: Judge = (value, _sample, { capacityAh, currentLimit }) => {
  const size = Math.abs(value);
  if (REGISTER_ENDS.includes(size) && size > (currentLimit ?? 0)) return "is the most that a register holds";
  if (capacityAh !== undefined) {
    return size > 15 * capacityAh
      ? `is above 15 C for the "Capacity" (capacityAh) of ${capacityAh} Ah`
      : undefined;
  }
  if (currentLimit === null || size <= Math.max(1000, 5 * currentLimit)) return undefined;
  return `is above five times the BMS's highest limit, ${currentLimit} A`;
};

const voltage: Judge = (value, measurement) => {
  const size = Math.abs(value);
  if (size > 2000) return "is above 2000 V";
  const isTooLow = size === 0 || size < (measurement.minCellVoltage ?? 0);
  return isTooLow && flows(measurement.current) ? "is below that of one cell while current flows" : undefined;
};

/** The voltage is last, since it is judged by the values that are left. */
const JUDGES = Object.entries({
  stateOfCharge: outside(0, 110, "%"),
  stateOfHealth: outside(0, 150, "%"),
  minCellVoltage: cell,
  maxCellVoltage: cell,
  minTemperature: outside(-60, 150, "°C"),
  maxTemperature: outside(-60, 150, "°C"),
  current,
  voltage,
} satisfies Record<Quantity, Judge>) as [Quantity, Judge][];

/** The measurement with null for each value that is implausible by itself, and the highest limit with its own. */
export function screen(
  raw: RawMeasurement,
  known: Ratings,
): { measurement: Measurement; implausible: Implausible[]; currentLimit: number | null } {
  const [{ currentLimit }, measurement] = [raw, pickQuantities(raw.time, raw.service, raw)];
  const hasZeros = isUnmeasured(raw);
  const implausible: Implausible[] = [];
  const highest =
    currentLimit === null ? known.currentLimit : Math.max(currentLimit, known.currentLimit ?? 0);
  // The limit in a reading that is garbled elsewhere may be garbled too.
  const limit = (): number | null => (implausible.length === 0 ? highest : known.currentLimit);
  for (const [quantity, judge] of JUDGES) {
    const value = measurement[quantity];
    if (value === null) continue;
    const reason =
      hasZeros && value === 0 && quantity !== "current"
        ? "came among zeros, as from a BMS that is starting"
        : judge(value, measurement, { ...known, currentLimit: limit() ?? highest });
    if (reason === undefined) continue;
    implausible.push({ quantity, value, reason });
    measurement[quantity] = null;
  }
  if (measurement.current !== null && raw.openCurrents !== null && areOffsets(raw.openCurrents, known))
    measurement.current = 0;
  return { measurement, implausible, currentLimit: limit() };
}
