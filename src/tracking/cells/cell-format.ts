// The format of the file in which a node keeps what it has learnt. It is JSON, in which null stands for NaN.
import { isRecord } from "../../base/errors";
import { giveWay } from "../../base/yield";
import type { FileFormat } from "../../storage/stored-value";
import { parseVersioned } from "../../storage/versioned-json";
import type { Change } from "../alarms/alarm";
import type { Unsent } from "../alarms/outbox";
import { WEEKS_KEPT } from "./drift";
import { findingDescriber, findingsOf } from "./finding";
import {
  CHECKS,
  FINDING_NAMES,
  keyOf,
  StringState,
  type Channel,
  type Channels,
  type FindingName,
} from "./string-state";

const HEAD = { format: "mesa-bms-cells", version: 1 };

/** Of one node. They bound its memory and its file. */
export const MOST_TOPICS = 1000;
export const MOST_CHANNELS = 30_000;

// A row is a list of numbers, in these orders. That of a channel begins with its module and its number.
// prettier-ignore
const STRING_ROW = [
  "age", "peakCurrent", "usualMedian", "charge", "run", "longestRun", "weekTime", "hourTime", "hourCharge",
] as const;
const CELL_ROW = [
  "sum",
  "weight",
  "time",
  "resistance",
  "steps",
  "usualResistance",
  "restOffset",
  "nearAt",
] as const;
const SENSOR_ROW = ["sum", "weight", "time", "usual", "hours"] as const;
const SIGHTING_ROW = ["value", "load", "level"] as const;
const MAY_BE_UNKNOWN: readonly string[] = ["restOffset", "nearAt", ...CHECKS];

/** A battery's strings, by their numbers. */
export type Strings = Map<number, StringState>;

export interface CellState {
  readonly batteries: Map<string, Strings>;
  readonly unsent: Set<Unsent>;
}

export function countChannels({ batteries }: CellState): number {
  let count = 0;
  for (const strings of batteries.values())
    for (const { cells, sensors } of strings.values()) count += cells.all.length + sensors.all.length;
  return count;
}

const short = (value: number): number => Math.round(value * 1e6) / 1e6;

function rowOf<Key extends string>(source: Readonly<Record<Key, number>>, keys: readonly Key[]): number[] {
  return keys.map((key) => short(source[key]));
}

function formatString(state: StringState): unknown {
  return {
    string: state.number,
    row: rowOf(state, STRING_ROW),
    judgedAt: rowOf(state.judgedAt, CHECKS),
    cells: state.cells.all.map((cell) => [
      cell.module,
      cell.number,
      ...rowOf(cell, CELL_ROW),
      ...cell.weeks.map(short),
    ]),
    sensors: state.sensors.all.map((sensor) => [sensor.module, sensor.number, ...rowOf(sensor, SENSOR_ROW)]),
    suspicions: Array.from(
      state.suspicions.values(),
      ({ name, channel: { module, number }, score, since, seen }) => ({
        name,
        module,
        number,
        score,
        since,
        seen: rowOf(seen, SIGHTING_ROW),
      }),
    ),
  };
}

function format({ batteries, unsent }: CellState): string {
  return JSON.stringify({
    ...HEAD,
    batteries: Array.from(batteries, ([topic, strings]) => ({
      topic,
      strings: Array.from(strings.values(), formatString),
    })),
    unsent: Array.from(unsent, ({ topic, timestamp, changes, delivered, isForgotten }) => ({
      topic,
      timestamp,
      changes: changes.slice(delivered),
      forgotten: isForgotten,
    })),
  });
}

function check(isSound: boolean): asserts isSound {
  if (!isSound) throw new Error("it is damaged or cut off");
}

function listOf(value: unknown): unknown[] {
  check(Array.isArray(value));
  return value;
}

function recordsOf(value: unknown): Record<string, unknown>[] {
  const list = listOf(value);
  check(list.every(isRecord));
  return list;
}

function numberOf(value: unknown): number {
  check(typeof value === "number" && Number.isFinite(value));
  return value;
}

function placeOf(value: unknown): number {
  check(Number.isSafeInteger(value) && numberOf(value) > 0);
  return numberOf(value);
}

const moduleOf = (value: unknown): number | null => (value === null ? null : placeOf(value));

function findingNameOf(value: unknown): FindingName {
  const name = FINDING_NAMES.find((each) => each === value);
  check(name !== undefined);
  return name;
}

function valuesOf<Key extends string>(row: unknown, keys: readonly Key[]): Record<Key, number> {
  const list = listOf(row);
  const entries = keys.map((key, at) => [
    key,
    list[at] === null && MAY_BE_UNKNOWN.includes(key) ? NaN : numberOf(list[at]),
  ]);
  return Object.fromEntries(entries) as Record<Key, number>;
}

function addChannel<Kind extends Channel>(
  channels: Channels<Kind>,
  row: unknown,
  keys: readonly string[],
): Kind {
  const [module, number, ...rest] = listOf(row);
  check(placeOf(number) <= MOST_CHANNELS && channels.all.length < MOST_CHANNELS);
  return Object.assign(channels.add(moduleOf(module), placeOf(number)), valuesOf(rest, keys));
}

async function parseString(record: Record<string, unknown>): Promise<StringState> {
  const state = Object.assign(new StringState(placeOf(record.string)), valuesOf(record.row, STRING_ROW));
  Object.assign(state.judgedAt, valuesOf(record.judgedAt, CHECKS));
  for (const row of listOf(record.cells)) {
    await giveWay();
    addChannel(state.cells, row, CELL_ROW).weeks = listOf(row)
      .slice(2 + CELL_ROW.length)
      .slice(-WEEKS_KEPT)
      .map(numberOf);
  }
  for (const row of listOf(record.sensors)) {
    await giveWay();
    addChannel(state.sensors, row, SENSOR_ROW);
  }
  for (const entry of recordsOf(record.suspicions)) {
    await giveWay();
    const name = findingNameOf(entry.name);
    const { byModule } = name === "HOT_SPOT" ? state.sensors : state.cells;
    const channel = byModule.get(moduleOf(entry.module))?.[placeOf(entry.number) - 1];
    check(channel !== undefined);
    const since = entry.since === null ? NaN : numberOf(entry.since);
    const seen = valuesOf(entry.seen, SIGHTING_ROW);
    state.suspicions.set(keyOf(name, channel), { name, channel, score: numberOf(entry.score), since, seen });
  }
  return state;
}

function parseChange(entry: Record<string, unknown>): Change {
  const { event } = entry;
  check(event === "raised" || event === "cleared");
  const name = findingNameOf(entry.name);
  return {
    ...entry,
    event,
    name,
    severity: "warning",
    string: placeOf(entry.string),
    since: numberOf(entry.since),
  };
}

async function parse(text: string): Promise<CellState> {
  await giveWay();
  const file = parseVersioned(text, HEAD, "mesa-cells");
  const state = CELL_FORMAT.empty();
  for (const { topic, strings } of recordsOf(file.batteries)) {
    check(typeof topic === "string");
    const battery: Strings = new Map();
    for (const record of recordsOf(strings)) {
      const string = await parseString(record);
      battery.set(string.number, string);
    }
    state.batteries.set(topic, battery);
  }
  check(state.batteries.size <= MOST_TOPICS && countChannels(state) <= MOST_CHANNELS);
  for (const { topic, timestamp, changes, forgotten } of recordsOf(file.unsent)) {
    await giveWay();
    check(typeof topic === "string" && listOf(changes).length > 0);
    const isForgotten = forgotten === true;
    state.unsent.add({
      topic,
      timestamp: numberOf(timestamp),
      changes: recordsOf(changes).map(parseChange),
      active: findingsOf(state.batteries.get(topic)?.values() ?? []),
      isForgotten,
      describe: findingDescriber(topic, isForgotten),
      delivered: 0,
    });
  }
  return state;
}

export const CELL_FORMAT: FileFormat<CellState> = {
  subject: "The cells' file",
  ifUnreadable: "No cell is watched meanwhile. Move the file away to start afresh, or restore a backup.",
  ifUnsaved:
    "The cells are still watched, but a restart would lose what was learnt since. Saving is tried again.",
  mostBytes: 32 * 2 ** 20,
  empty: () => ({ batteries: new Map(), unsent: new Set() }),
  parse,
  format,
};
