// What usage takes from a reading, and which readings it refuses.
import type { Clock } from "../../base/clock";
import { BmsError, invalidInput, isRecord, quote, withBrief } from "../../base/errors";
import { toNumber } from "../../base/properties";
import type { Summary } from "../../base/summary";
import { eventsOf } from "../../readings/events";
import { isMeasured, summaryOf } from "../../readings/measurements";
import { readingOf, type Reading } from "../../readings/reading";
import { MOST_STACKS, type Payload } from "../../readings/summary";
import { isTime, pickQuantities, type RawMeasurement, type ServiceState } from "./measurement";

/** A timestamp this close to the wall clock, as a Function node sets it, is taken to come from that clock. */
const JUST_NOW = 250;

function checkTime(time: number | undefined, given: unknown): number {
  if (!isTime(time)) {
    throw invalidInput(
      `msg.timestamp must be the time of the reading in epoch milliseconds, not ${quote(given)}. ` +
        "MQTT and HTTP carry only the payload: send the timestamp along, and put it back.",
    );
  }
  if (time >= 1e9 && time <= 1e10) {
    throw invalidInput(
      `msg.timestamp ${time} is in seconds, and must be in milliseconds. Multiply it by 1000.`,
    );
  }
  return Math.round(time);
}

/** Null if that is not known. Events that cannot be read are no reason to lose the reading's energy. */
function hasAlarm({ payload, profile, isSummary }: Reading, { alarms }: Summary): boolean | null {
  if (isSummary || alarms !== null) return alarms && alarms.length > 0;
  try {
    const { fields, showsAlarms } = eventsOf(payload, profile);
    if (fields.some(({ events }) => events.some(({ severity }) => severity === "alarm"))) return true;
    return showsAlarms && fields.every(({ canClear }) => canClear) ? false : null;
  } catch (thrown) {
    if (thrown instanceof BmsError) return null;
    throw thrown;
  }
}

function serviceOf(reading: Reading, summary: Summary): ServiceState | null {
  const isAlarmed = hasAlarm(reading, summary);
  if (isAlarmed || summary.state === "fault") return "fault";
  if (isAlarmed === null || summary.state === null) return null;
  return summary.state === "connected" ? "available" : "off";
}

/** Of a bank's stacks, or else the battery's own. */
function sensorCurrents({ stacks }: Payload, own: number): number[] {
  const listed: unknown[] = Array.isArray(stacks) ? stacks.slice(0, MOST_STACKS) : [];
  const currents = listed.filter(isRecord).flatMap(({ current }) => toNumber(current) ?? []);
  return currents.length > 0 ? currents : [own];
}

/** `payload` is the message's, unwrapped. Call it when the message arrives. */
export function measurementOf(
  msg: Payload,
  payload: unknown,
  invertCurrent: boolean,
  clock: Clock,
): RawMeasurement {
  const reading = readingOf(msg, payload, clock);
  if (reading === undefined) {
    throw invalidInput(
      isRecord(payload)
        ? "msg.payload lacks the current or the voltage. Have the node that sends it give a summary."
        : 'msg.payload must be "report", "adopt", a request such as { "report": "month" }, or the summary of a ' +
            `battery, not ${quote(payload)}.`,
    );
  }
  if (invertCurrent && reading.isSummary && "state" in reading.payload) {
    throw withBrief(
      'untick "Invert its sign"',
      invalidInput(
        'In a summary, positive is always discharge, so "Current" (invertCurrent) must not invert it. Untick ' +
          "that. If charge and discharge are swapped, set the sign in the connection (positiveCurrent).",
      ),
    );
  }
  const summary = summaryOf(reading);
  const { error, timestamp, isLocal, age, measuredAt } = reading.time;
  if (error) throw error;
  const { current, chargeCurrentLimit, dischargeCurrentLimit } = summary;
  const limits = [chargeCurrentLimit, dischargeCurrentLimit]
    .filter((limit) => limit !== null)
    .filter(isMeasured);
  const { missing } = reading.payload;
  const [service, isOpen] = [serviceOf(reading, summary), summary.state === "disconnected"];
  // A spread that adds keys would take as long as all the counting.
  return Object.assign(pickQuantities(checkTime(timestamp, msg.timestamp), service, summary), {
    // Subtracting from 0 gives no -0.
    current: invertCurrent && current !== null ? 0 - current : current,
    topic: reading.topic,
    measuredAt: isLocal || Math.abs(age) <= JUST_NOW ? measuredAt - Math.min(0, age) : undefined,
    currentLimit: limits.length === 0 ? null : Math.max(...limits),
    openCurrents: isOpen && current !== null ? sensorCurrents(reading.payload, current) : null,
    isDischargeStopped: isOpen ? service === "fault" : dischargeCurrentLimit === 0 && service !== "off",
    lacksStack: Array.isArray(missing) && missing.length > 0,
  });
}
