const assert = require("node:assert/strict");
const fc = require("fast-check");
const { quantile } = require("../../../../dist/src/tracking/cells/statistics");
const { changesIn } = require("../../../support/cell-checks");

/** Messages of 16 cells, one each `every` seconds. `at(minute)` gives `{ current, volts, fifth, temperatures, late }`. */
function* readings(minutes, at, every = 60) {
  for (let second = 0; second < 60 * minutes; second += every) {
    const { current = 0, volts = 3.3, fifth = volts, temperatures, late = 0 } = at(second / 60);
    const cells = Array.from({ length: 16 }, (_, index) => (index === 4 ? fifth : volts));
    yield { day: second / 60, timestamp: 1000 * (second + late), payload: { current, cells, temperatures } };
  }
}
const changes = (...given) => [...changesIn(readings(...given))];
const told = (...given) => changes(...given).map(({ event, name, number }) => `${event} ${name} ${number}`);

describe("the checks of cells", () => {
  it("take a quantile as sorting does", () => {
    const values = fc.array(fc.oneof(fc.integer({ min: -5, max: 5 }), fc.constant(NaN)), { maxLength: 40 });
    const agrees = (list, share) => {
      const sorted = list.filter(Number.isFinite).sort((a, b) => a - b);
      return Object.is(quantile(list, share), sorted[Math.floor(share * (sorted.length - 1))] ?? NaN);
    };
    fc.assert(fc.property(values, fc.constantFrom(0, 0.5, 0.9, 1), agrees), { seed: 1 });
  });

  for (const every of [0.5, 60, 600]) {
    it(`name a low cell after an hour of rest, with a reading every ${every} s`, () => {
      const [{ name, number, value, day }, ...more] = changes(65, () => ({ fifth: 3.1 }), every);
      assert.deepEqual([name, number, Math.round(value), day, more], ["CELL_LOW", 5, -200, 60, []]);
    });
  }

  it("count neither a gap nor a step of the clock as time, and go on after both", () => {
    const late = (minute) => (minute < 10 ? 0 : minute < 20 ? 86_400 : -86_400);
    assert.equal(changes(90, (minute) => ({ fifth: 3.1, late: late(minute) }))[0].day, 80);
  });

  it("pass over single wild values, and rows of zeros", () => {
    assert.deepEqual(
      told(200, (minute) => (minute % 10 === 0 ? { fifth: 0.8 } : minute % 7 === 0 ? { volts: 0 } : {})),
      [],
    );
  });

  it("keep a finding while the string is on its plateau, and clear it when the cell is sound at the same knee", () => {
    const at = (minute) =>
      minute < 300 ? {} : minute < 400 ? { volts: 3.2, fifth: 2.9 } : minute < 900 ? {} : { volts: 3.2 };
    assert.deepEqual(told(900, at), ["raised CELL_LOW 5"]);
    assert.deepEqual(told(1000, at), ["raised CELL_LOW 5", "cleared CELL_LOW 5"]);
  });

  it("name a cell that is empty well before the others in a string that never rests, but not one that is just first", () => {
    const cycles = (lead) => (minute) => {
      const ofCycle = minute % 240;
      return ofCycle >= 120
        ? { current: -50 }
        : { current: 50, volts: 3.2, fifth: ofCycle >= 120 - lead ? 2.9 : 3.2 };
    };
    assert.deepEqual([told(720, cycles(12)), told(720, cycles(3))], [["raised CELL_LOW 5"], []]);
  });

  it("do not name the first cell into a knee when a gap has hidden the charge", () => {
    const rest = (hasFollower) =>
      [
        ...readings(300, (minute) =>
          minute < 60 ? { current: 50 } : minute < 120 ? {} : { fifth: 3.6, late: 86_400 },
        ),
      ].map((msg) => (hasFollower && msg.day >= 120 && (msg.payload.cells[0] = 3.32), msg));
    assert.deepEqual([[...changesIn(rest(true))].length, [...changesIn(rest(false))].length], [0, 1]);
  });

  it("measure a resistance when the cells answer a reading late, and do not call that cell low or high", () => {
    const currentAt = (minute) => [0, 100, 0, -100][Math.floor(minute / 15) % 4] ?? 0;
    const at = (minute) => {
      const drop = 0.0006 * currentAt(minute - 1);
      return { current: currentAt(minute), volts: 3.3 - drop, fifth: 3.3 - 3 * drop };
    };
    const [{ name, number, value }, ...more] = changes(600, at);
    assert.deepEqual([name, number, Math.round(value), more], ["CELL_RESISTANCE", 5, 3, []]);
  });

  it("name a cell that falls behind at rest, but not one that is balanced down, or has jumped once", () => {
    const WEEK = 7 * 1440;
    const over = (fifth) => changes(5.1 * WEEK, (minute) => ({ fifth: fifth(minute / WEEK) }), 900);
    const [{ name, value }] = over((weeks) => 3.3 - 0.003 * weeks);
    assert.deepEqual([name, value.toFixed(1)], ["CELL_DRAINING", "-3.0"]);
    assert.deepEqual(
      [over((weeks) => 3.33 - 0.005 * weeks), over((weeks) => (weeks < 3 ? 3.3 : 3.28))],
      [[], []],
    );
  });

  it("do not name a sensor that comes back from days of reading 0 °C, or of a cold draught", () => {
    for (const [cold, days] of [
      [0, 2],
      [17, 14],
    ]) {
      const at = (day) => ({ temperatures: [25, 25, day > 8 && day < 8 + days ? cold : 25, 26, 24] });
      assert.deepEqual(
        told(24 * 1440, (minute) => at(minute / 1440), 900),
        [],
      );
    }
  });

  it("name a sensor that was always warm, cooled to the others, and is warm again", () => {
    const at = (minute) => ({
      temperatures: [25, 25, minute > 2 * 1440 && minute < 20 * 1440 ? 25 : 33, 26, 24],
    });
    assert.deepEqual(told(21 * 1440, at, 900), ["raised HOT_SPOT 3"]);
  });

  it("name a sensor that has become warm and not one that always was, and keep that while the string is idle", () => {
    const at = (minute) => {
      const hour = minute / 60;
      const isIdle = hour >= 30 && hour < 60;
      return { current: isIdle ? 0 : 50, temperatures: [25, 33, hour > 20 && hour < 30 ? 32 : 25, 25, 24] };
    };
    assert.deepEqual(told(60 * 60, at, 600), ["raised HOT_SPOT 3"]);
    assert.deepEqual(told(66 * 60, at, 600), ["raised HOT_SPOT 3", "cleared HOT_SPOT 3"]);
  });
});
