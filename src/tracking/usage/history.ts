// A ledger's days and months. A month that is not being changed is kept as its lines of the file, outside
// the JavaScript heap, so that many ledgers of many years fit in memory and a save formats next to nothing.
import { addConditions, emptyConditions, usedConditions, type Conditions } from "./bands";
import { DETAILS, emptyPeriod, EXTREMES, newDay, SUMS, tidy, type Period } from "./tally";

const FIGURES = [...SUMS, ...EXTREMES, ...DETAILS];
export const COLUMNS = ["date", ...FIGURES];

/** Forty years. Beyond that the oldest month goes, and the totals stay. */
const MOST_MONTHS = 481;
const MOST_UNPACKED = 2;

export interface Month {
  /** Such as "2026-03". */
  readonly name: string;
  readonly days: Map<string, Period>;
  /** Null for a month that version 1 of the ledger recorded. */
  conditions: Conditions | null;
}

/** Never changed, so a report that takes its time shows one moment. */
export interface PackedMonth {
  readonly name: string;
  /** The rows of its days, in order, with commas between them. */
  readonly rows: Buffer;
  readonly conditions: Buffer | null;
}

export const monthOf = (date: string): string => date.slice(0, 7);
const byKey = ([a]: [string, unknown], [b]: [string, unknown]): number => (a < b ? -1 : 1);

/** `Buffer.from` would share, and so keep alive, a block with short-lived buffers. */
function bufferOf(text: string): Buffer {
  return Buffer.alloc(Buffer.byteLength(text), text);
}

function rowOf([date, day]: [string, Period]): string {
  const figures = FIGURES.map((name, index) => (index < SUMS.length ? tidy(day[name] ?? 0) : day[name]));
  return JSON.stringify([date, ...figures]);
}

function pack({ name, days, conditions }: Month): PackedMonth {
  return {
    name,
    rows: bufferOf([...days].sort(byKey).map(rowOf).join(",\n")),
    conditions: conditions && bufferOf(JSON.stringify({ month: name, ...usedConditions(conditions) })),
  };
}

export function unpack({ name, rows, conditions }: PackedMonth): Month {
  const month: Month = { name, days: new Map(), conditions: null };
  for (const [date, ...figures] of JSON.parse(`[${rows.toString()}]`) as [string, ...number[]][]) {
    const day = emptyPeriod();
    FIGURES.forEach((figure, index) => (day[figure] = figures[index] as number));
    month.days.set(date, day);
  }
  if (conditions !== null) {
    month.conditions = emptyConditions();
    addConditions(month.conditions, JSON.parse(conditions.toString()) as Conditions);
  }
  return month;
}

export class History {
  private readonly packed = new Map<string, PackedMonth>();
  /** The one that was used last comes last. */
  private readonly unpacked = new Map<string, Month>();

  put(month: Month): void {
    if (month.days.size > 0) this.packed.set(month.name, pack(month));
  }

  /** To change in place, at once: it may be packed when other months are asked for. */
  day(date: string): Period {
    const { days } = this.month(monthOf(date));
    const day = days.get(date) ?? newDay();
    days.set(date, day);
    return day;
  }

  /** Those of the month of a date. To change in place, at once. */
  conditions(date: string): Conditions {
    return (this.month(monthOf(date)).conditions ??= emptyConditions());
  }

  changeAll(change: (month: Month) => void): void {
    for (const name of this.names()) change(this.month(name));
  }

  /** Oldest first. */
  months(): PackedMonth[] {
    const all = new Map(this.packed);
    for (const month of this.unpacked.values()) all.set(month.name, pack(month));
    return [...all].sort(byKey).map(([, month]) => month);
  }

  /** Takes out the days after a date, oldest first. The conditions of later months go to the date's own. */
  takeAfter(date: string): Period[] {
    const taken: Period[] = [];
    const names = this.names().filter((name) => name >= monthOf(date));
    for (const name of names.sort()) {
      const { days, conditions } = this.month(name);
      for (const [later, day] of [...days].sort(byKey).filter(([other]) => other > date)) {
        taken.push(day);
        days.delete(later);
      }
      if (name === monthOf(date)) continue;
      this.unpacked.delete(name);
      if (conditions !== null) addConditions(this.conditions(date), conditions);
    }
    return taken;
  }

  private names(): string[] {
    return [...this.packed.keys(), ...this.unpacked.keys()];
  }

  private month(name: string): Month {
    const packed = this.packed.get(name);
    const month = this.unpacked.get(name) ?? (packed ? unpack(packed) : this.newMonth(name));
    this.packed.delete(name);
    this.unpacked.delete(name);
    for (const other of this.unpacked.values()) {
      if (this.unpacked.size < MOST_UNPACKED) break;
      this.unpacked.delete(other.name);
      this.put(other);
    }
    this.unpacked.set(name, month);
    return month;
  }

  private newMonth(name: string): Month {
    if (this.packed.size + this.unpacked.size >= MOST_MONTHS) {
      this.packed.delete([...this.packed.keys()].reduce((a, b) => (a < b ? a : b)));
    }
    return { name, days: new Map(), conditions: null };
  }
}
