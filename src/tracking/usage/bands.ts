// The time that a battery spent in each band of temperature and of state of charge.
import type { Quantity, Measurement } from "./measurement";
import { tidy } from "./tally";

/** A band holds its `from`, but not its `to`. Null is an open end. */
interface Band {
  readonly from: number | null;
  readonly to: number | null;
  seconds: number;
}

function steps(first: number, last: number, step: number): number[] {
  return Array.from({ length: (last - first) / step + 1 }, (_, index) => first + index * step);
}

const TEMPERATURE_EDGES = [null, ...steps(-40, 80, 5), null];

const EDGES = {
  stateOfCharge: steps(0, 100, 10),
  minTemperature: TEMPERATURE_EDGES,
  maxTemperature: TEMPERATURE_EDGES,
} satisfies Partial<Record<Quantity, (number | null)[]>>;

type Banded = keyof typeof EDGES;
export type Bands = Record<Banded, Band[]>;
export const BANDED = Object.keys(EDGES) as Banded[];

function mapBands(make: (name: Banded) => Band[]): Bands {
  return Object.fromEntries(BANDED.map((name) => [name, make(name)])) as Bands;
}

export function emptyBands(): Bands {
  return mapBands((name) =>
    EDGES[name].slice(1).map((to, index) => ({ from: EDGES[name][index] ?? null, to, seconds: 0 })),
  );
}

export function addToBands(bands: Bands, measurement: Partial<Measurement>, seconds: number): void {
  for (const name of BANDED) {
    const value = measurement[name] ?? null;
    if (value === null) continue;
    // A full battery belongs to the last band.
    const band = bands[name].find(({ to }) => to === null || value < to) ?? bands[name].at(-1);
    if (band !== undefined) band.seconds += seconds;
  }
}

export function clearBands(bands: Bands, quantity: Quantity): void {
  for (const name of BANDED) if (name === quantity) for (const band of bands[name]) band.seconds = 0;
}

/** A copy, of the bands in which time was spent. */
export function usedBands(bands: Bands): Bands {
  return mapBands((name) =>
    bands[name]
      .filter(({ seconds }) => seconds > 0)
      .map((band) => ({ ...band, seconds: tidy(band.seconds) })),
  );
}

/** What is kept for each month, beyond its days. */
export interface Conditions {
  readonly bands: Bands;
  hotAndFullSeconds: number;
}

/** Cells age fastest when they are hot and full at once, which the bands alone do not show. */
export function isHotAndFull({ maxTemperature, stateOfCharge }: Measurement): boolean {
  return maxTemperature !== null && maxTemperature >= 35 && stateOfCharge !== null && stateOfCharge >= 90;
}

export function emptyConditions(): Conditions {
  return { bands: emptyBands(), hotAndFullSeconds: 0 };
}

/** `more` may have only the bands that were used. */
export function addConditions(conditions: Conditions, more: Conditions): void {
  conditions.hotAndFullSeconds += more.hotAndFullSeconds;
  for (const name of BANDED) {
    for (const { from, seconds } of more.bands[name]) {
      const band = conditions.bands[name].find((known) => known.from === from);
      if (band !== undefined) band.seconds += seconds;
    }
  }
}

export function usedConditions({ bands, hotAndFullSeconds }: Conditions): Conditions {
  return { bands: usedBands(bands), hotAndFullSeconds: tidy(hotAndFullSeconds) };
}
