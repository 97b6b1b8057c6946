// HOT_SPOT: a sensor's offset from the median sensor in the last hour, against its own usual offset. Modules can
// differ by 8 °C for good, so a sensor is not judged by its offset alone.
import { HOUR } from "../../base/clock";
import type { Evidence } from "./evidence";
import { spread } from "./statistics";
import type { StringState } from "./string-state";

/** In hours: how long a sensor is watched before it is judged, and how far back its usual offset reaches. */
const LEARNING = 12;
const MEMORY = 7 * 24;
/** A rise counts beyond both: so many °C, and so many times the median change of the other sensors. */
const LEAST_RISE = 5;
const RISE_IN_SPREADS = 6;
/** A sensor that is still this much colder than the median has only stopped being cold. */
const STILL_COLD = -2;
/** A bad connection is warm only under load, so it is cleared only at this share of the load that showed it. */
const SAME_LOAD = 0.8;

export function checkHeat(state: StringState, interval: number, evidence: Evidence): void {
  state.hourTime += interval;
  if (state.hourTime < HOUR) return;
  const load = (state.hourCharge * HOUR) / state.hourTime;
  state.hourTime = state.hourCharge = 0;

  const sensors = state.sensors.all;
  const offsets = sensors.map((sensor) => sensor.takeMean(HOUR / 2));
  const rises = sensors.map(({ usual, hours }, at) =>
    hours < LEARNING ? NaN : (offsets[at] ?? NaN) - usual,
  );
  const limit = Math.max(LEAST_RISE, RISE_IN_SPREADS * spread(rises));
  for (const [at, sensor] of sensors.entries()) {
    const [offset = NaN, rise = NaN] = [offsets[at], rises[at]];
    if (Number.isNaN(offset)) continue;
    if (!Number.isNaN(rise)) {
      const excess = offset < STILL_COLD ? 0 : rise / limit;
      const seen = { value: rise, load, level: 0 };
      evidence.weigh(
        "HOT_SPOT",
        sensor,
        excess,
        seen,
        (before) => load >= SAME_LOAD * before.load && rise < before.value / 2,
      );
      state.judgedAt.heat = state.age;
    }
    // A fault must not become usual. Nor must a fall below the others, or the way back would look like a rise.
    const hasFallen = offset < STILL_COLD && -rise >= limit * evidence.strictness;
    if (hasFallen || evidence.lastSeen("HOT_SPOT", sensor) !== undefined) continue;
    sensor.hours = Math.min(MEMORY, sensor.hours + 1);
    sensor.usual += (offset - sensor.usual) / sensor.hours;
  }
}
