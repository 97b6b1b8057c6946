// What usage totals need of a reading.
import { QUANTITIES } from "../../readings/measurements";

export type Quantity = (typeof QUANTITIES)[number];

/** "available" is connected with no alarm, "fault" is any alarm, and "off" is the rest of what is known. */
export const SERVICE_STATES = ["available", "fault", "off"] as const;
export type ServiceState = (typeof SERVICE_STATES)[number];

/** Positive current is discharge. `time` is in whole epoch milliseconds. */
export type Measurement = { time: number; service: ServiceState | null } & Record<Quantity, number | null>;

/** A measurement as it came. */
export interface RawMeasurement extends Readonly<Measurement> {
  readonly topic: string;
  /** On the monotonic clock, if this machine's clock has stamped it. */
  readonly measuredAt: number | undefined;
  /** The larger of the BMS's two. */
  readonly currentLimit: number | null;
  /** While the contactors are open: what each sensor shows. A bank's current adds up those of its stacks. */
  readonly openCurrents: readonly number[] | null;
  /** The BMS allows no discharge, and not because a person has disconnected it. */
  readonly isDischargeStopped: boolean;
  /** It is a bank's, which has no sums while it waits for a stack. */
  readonly lacksStack: boolean;
}

export function pickQuantities(
  time: number,
  service: ServiceState | null,
  values: Record<Quantity, number | null>,
): Measurement {
  const measurement = { time, service } as Measurement;
  for (const name of QUANTITIES) measurement[name] = values[name];
  return measurement;
}

/** Dates keep to four-digit years. */
const LATEST_TIME = Date.UTC(9999, 0, 1);

export function isTime(value: unknown): value is number {
  return typeof value === "number" && value >= 0 && value <= LATEST_TIME;
}
