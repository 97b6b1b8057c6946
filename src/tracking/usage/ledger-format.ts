// A ledger as text. docs/nodes/mesa-usage.md describes the format, and every release must read all earlier versions.
import { isRecord, quote } from "../../base/errors";
import { giveWay } from "../../base/yield";
import { isMeasured, QUANTITIES } from "../../readings/measurements";
import { BANDED, emptyBands, usedBands, type Bands } from "./bands";
import { COLUMNS, monthOf, type Month } from "./history";
import { JUDGED, type HeldValue, type Levels } from "./jumps";
import { isTime, SERVICE_STATES, type Measurement } from "./measurement";
import { DETAILS_SINCE, emptyPeriod, emptyTally, EXTREMES, SUMS, type Tally } from "./tally";
import { emptyUsage, VERSION, type Usage } from "./usage";

const FORMAT = "mesa-bms-usage";
const COMMA = Buffer.from(",\n");

type Fields = Record<string, unknown>;

function listOf(name: string, lines: Buffer[], ending: string): Buffer[] {
  const parts = lines.flatMap((line) => [COMMA, line]).slice(1);
  return [Buffer.from(`"${name}": [\n`), ...parts, Buffer.from(`\n]${ending}\n`)];
}

export function formatLedger({ history, bands, ...rest }: Usage): Buffer {
  const head = { format: FORMAT, ...rest, version: VERSION, bands: usedBands(bands), columns: COLUMNS };
  const lines = Object.entries(head).map(([key, value]) => `"${key}": ${JSON.stringify(value)},\n`);
  const months = history.months();
  const conditions = months.flatMap((month) => month.conditions ?? []);
  const rows = months.flatMap((month) => (month.rows.length > 0 ? month.rows : []));
  return Buffer.concat([
    Buffer.from(`{\n${lines.join("")}`),
    ...listOf("months", conditions, ","),
    ...listOf("days", rows, "\n}"),
  ]);
}

type Check<T> = (value: unknown) => value is T;

function checked<T>(value: unknown, fits: Check<T>, name: string): T {
  if (fits(value)) return value;
  throw new Error(value === undefined ? `it lacks "${name}"` : `its "${name}" cannot be ${quote(value)}`);
}

const isList = (value: unknown): value is unknown[] => Array.isArray(value);
const isText = (value: unknown): value is string => typeof value === "string";
const isDate = (value: unknown): value is string => isText(value) && /^\d{4}-\d\d-\d\d$/.test(value);
const isMonth = (value: unknown): value is string => isText(value) && /^\d{4}-\d\d$/.test(value);
const isWholeTime = (value: unknown): value is number => isTime(value) && Number.isInteger(value);
const isNumber = (value: unknown): value is number => value !== null && isMeasured(value);
const isSum = (value: unknown): value is number =>
  typeof value === "number" && value >= 0 && value < Infinity;

const isFlag = (value: unknown): value is boolean => typeof value === "boolean";
const isFinite = (value: unknown): value is number => Number.isFinite(value);
const isService = (value: unknown): value is string => SERVICE_STATES.some((state) => state === value);

const isVersion = (value: unknown): value is number => isWholeTime(value) && value >= 1;

function orNull<T>(fits: Check<T>): Check<T | null> {
  return (value): value is T | null => value === null || fits(value);
}

/** The keys of an object that `checks` names. */
function fieldsOf<T>(raw: unknown, name: string, checks: { [Key in keyof T]: Check<T[Key]> }): T {
  const fields = checked(raw, isRecord, name);
  const entries = Object.entries<Check<unknown>>(checks).map(([key, fits]) => [
    key,
    checked(fields[key], fits, `${name}.${key}`),
  ]);
  return Object.fromEntries(entries) as T;
}

function readTally<T extends Tally>(tally: T, valueOf: (name: string) => unknown, where: string): T {
  for (const name of SUMS) tally[name] = checked(valueOf(name), isSum, `${where}.${name}`);
  for (const name of EXTREMES) tally[name] = checked(valueOf(name), isMeasured, `${where}.${name}`);
  return tally;
}

function parseLast(raw: unknown): Measurement {
  const checks = Object.fromEntries(QUANTITIES.map((name) => [name, isMeasured]));
  return fieldsOf(raw, "last", { time: isWholeTime, service: orNull(isService), ...checks }) as Measurement;
}

function parseLevels(raw: unknown): Levels {
  const stored = checked(raw, isRecord, "levels");
  const levels: Levels = {};
  for (const quantity of JUDGED.filter((name) => name in stored)) {
    const name = `levels.${quantity}`;
    const { value, held, first } = checked(stored[quantity], isRecord, name);
    const checks = { value: isNumber, seconds: orNull(isSum), current: isMeasured };
    const valuesOf = (list: unknown, key: string): HeldValue[] =>
      checked(list, isList, `${name}.${key}`).map((each) => fieldsOf(each, `${name}.${key}`, checks));
    levels[quantity] = {
      value: checked(value, isNumber, `${name}.value`),
      held: valuesOf(held, "held"),
      ...(first !== undefined && { first: valuesOf(first, "first") }),
    };
  }
  return levels;
}

function parseBands(raw: unknown, where: string): Bands {
  const stored = checked(raw, isRecord, where);
  const bands = emptyBands();
  for (const name of BANDED) {
    const list = `${where}.${name}`;
    for (const entry of checked(stored[name], isList, list)) {
      const { from, to, seconds } = checked(entry, isRecord, list);
      const band = bands[name].find((known) => known.from === from && known.to === to);
      if (band === undefined) throw new Error(`"${list}" has no band from ${quote(from)} to ${quote(to)}`);
      band.seconds += checked(seconds, isSum, `${list}.seconds`);
    }
  }
  return bands;
}

async function readHistory(file: Fields, { version, history }: Usage): Promise<void> {
  const details = ([2, 3] as const).flatMap((since) => (since <= version ? DETAILS_SINCE[since] : []));
  const columns = new Map(checked(file.columns, isList, "columns").map((name, index) => [name, index]));
  const months = new Map<string, Month>();
  for (const raw of checked(file.days, isList, "days")) {
    await giveWay();
    const row = checked(raw, isList, "days");
    const valueOf = (name: string): unknown => row[columns.get(name) ?? -1];
    const date = checked(valueOf("date"), isDate, "days.date");
    const day = readTally(emptyPeriod(), valueOf, date);
    for (const name of details) {
      day[name] = checked(valueOf(name), isMeasured, `${date}.${name}`);
    }
    const month = months.get(monthOf(date)) ?? { name: monthOf(date), days: new Map(), conditions: null };
    if (month.days.has(date)) throw new Error(`it has two rows for ${date}`);
    month.days.set(date, day);
    months.set(month.name, month);
  }
  for (const raw of checked(file.months, isList, "months")) {
    await giveWay();
    const fields = fieldsOf(raw, "months", { month: isMonth, bands: isRecord, hotAndFullSeconds: isSum });
    const month = months.get(fields.month);
    if (month === undefined) throw new Error(`it has no days for the month ${fields.month}`);
    if (month.conditions !== null) throw new Error(`it has the month ${fields.month} twice`);
    const bands = parseBands(fields.bands, `${month.name}.bands`);
    month.conditions = { bands, hotAndFullSeconds: fields.hotAndFullSeconds };
  }
  for (const month of months.values()) {
    await giveWay();
    history.put(month);
  }
}

const SPAN = { from: isWholeTime, to: isWholeTime };

function fromVersion1(file: Fields): Fields {
  const last: Fields | null =
    file.last === null ? null : { ...checked(file.last, isRecord, "last"), stateOfHealth: null };
  const time = last && checked(last.time, isWholeTime, "last.time");
  const { coveredSeconds } = fieldsOf(file.totals, "totals", { coveredSeconds: isSum });
  // It kept only the latest gap, so all the time since that was covered.
  const gaps = (file.lastGap === null ? [] : [fieldsOf(file.lastGap, "lastGap", SPAN)]).map((gap) => ({
    ...gap,
    coveredSeconds: Math.max(0, coveredSeconds - ((time ?? gap.to) - gap.to) / 1000),
  }));
  const added = { node: null, setBack: null, leap: null, highestCurrentLimit: null, months: [] };
  return { ...file, ...added, last, gaps, stateOfCharge: last?.stateOfCharge ?? null };
}

function fromVersion2(file: Fields): Fields {
  const last =
    file.last === null ? null : parseLast({ ...checked(file.last, isRecord, "last"), service: null });
  const stateOfCharge = checked(file.stateOfCharge, isMeasured, "stateOfCharge");
  // It held back only the state of charge, and only for one reading.
  const leaps =
    file.leap === null
      ? []
      : [fieldsOf(file.leap, "leap", { stateOfCharge: isNumber, seconds: orNull(isSum) })];
  const levels: Levels = {};
  for (const quantity of JUDGED) {
    const value = quantity === "stateOfCharge" ? stateOfCharge : (last?.[quantity] ?? null);
    if (value !== null) levels[quantity] = { value, held: [] };
  }
  for (const { stateOfCharge: value, seconds } of leaps)
    levels.stateOfCharge?.held.push({ value, seconds, current: null });
  return { ...file, last, levels, pass: null };
}

/** The first gives a file of version 1 the keys of version 2, and so on. */
const MIGRATIONS = [fromVersion1, fromVersion2];

function parseJson(text: string): unknown {
  // Trimming also drops the byte order mark that Windows' editors add.
  const content = text.trim();
  if (content === "") throw new Error("it is empty");
  try {
    return JSON.parse(content);
  } catch {
    throw new Error("it is cut off, or is not JSON in UTF-8");
  }
}

/** Rejects with an error whose message says what is wrong with the text, such as "it is empty". */
export async function parseLedger(text: string): Promise<Usage> {
  await giveWay();
  const json = parseJson(text);
  if (isRecord(json) && typeof json.version === "number" && json.version > VERSION) {
    throw new Error(`it is of version ${json.version}, which needs a newer release of this package`);
  }
  if (!isRecord(json) || json.format !== FORMAT || !isVersion(json.version)) {
    throw new Error("it is not a usage ledger");
  }
  const file = MIGRATIONS.slice(json.version - 1).reduce((older, migrate) => migrate(older), json);
  const totals = checked(file.totals, isRecord, "totals");
  const setBack = { from: isWholeTime, by: isWholeTime, doubtedUntil: isWholeTime };
  const pass = { restartAt: isNumber, ampHours: isFinite, wattHours: isFinite, isEmpty: isFlag };
  const usage: Usage = {
    ...emptyUsage(),
    version: json.version,
    since: checked(file.since, orNull(isWholeTime), "since"),
    node: checked(file.node, orNull(isText), "node"),
    topic: checked(file.topic, isText, "topic"),
    timeZone: checked(file.timeZone, isText, "timeZone"),
    clockSteps: checked(file.clockSteps, isSum, "clockSteps"),
    last: file.last === null ? null : parseLast(file.last),
    gaps: checked(file.gaps, isList, "gaps").map((gap) =>
      fieldsOf(gap, "gaps", { ...SPAN, coveredSeconds: isSum }),
    ),
    setBack: file.setBack === null ? null : fieldsOf(file.setBack, "setBack", setBack),
    levels: parseLevels(file.levels),
    pass: file.pass === null ? null : fieldsOf(file.pass, "pass", pass),
    highestCurrentLimit: checked(file.highestCurrentLimit, isMeasured, "highestCurrentLimit"),
    totals: readTally(emptyTally(), (name) => totals[name], "totals"),
    bands: parseBands(file.bands, "bands"),
  };
  await readHistory(file, usage);
  return usage;
}
