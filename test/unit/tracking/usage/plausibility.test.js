const assert = require("node:assert/strict");
const { DAY, assertHas, metering } = require("../../../support/usage");

const NORMAL = {
  stateOfCharge: 62,
  stateOfHealth: 99,
  minCellVoltage: 3.2,
  maxCellVoltage: 3.4,
  minTemperature: 20,
  maxTemperature: 25,
  dischargeCurrentLimit: 300,
};

/** Five readings, of which the third differs. */
function withOne(odd, settings, normal = NORMAL) {
  const kit = metering(settings);
  for (let n = 0; n < 5; n++) kit.at(10 * n, 36, { ...normal, ...(n === 2 && odd) });
  return kit;
}

const extremesOf = (kit) => Object.entries(kit.totals()).filter(([name]) => /^m(?:in|ax)/.test(name));

describe("a value that no battery can have", () => {
  for (const [odd, settings] of [
    [{ current: 3276.7 }],
    [{ current: 3276.7 }, { capacityAh: 300 }],
    [{ current: -3276.8 }, { capacityAh: 300 }],
    [{ current: -1500.1 }],
    [{ current: 150.1 }, { capacityAh: 10 }],
    [{ voltage: 6553.4 }],
    [{ voltage: 3.1 }],
    [{ voltage: 0, stateOfCharge: 0 }],
    [{ maxTemperature: 3276.7, minTemperature: -60.1 }],
    [{ minCellVoltage: 65.535, maxCellVoltage: 20.1 }],
    [{ stateOfCharge: 110.1, stateOfHealth: 6553.4 }],
    [{ stateOfCharge: -1 }],
    [{ stateOfCharge: 100 }],
    ...[0, 0.8, -32.768, 7.1].map((volts) => [{ minCellVoltage: volts }]),
    [{ maxCellVoltage: 7.1 }],
    [{ minTemperature: -39, maxTemperature: 127 }],
    [{ voltage: -800 }],
    [{ voltage: 1600 }],
    [{ stateOfHealth: 0 }],
  ]) {
    it(`is left out and counted: ${JSON.stringify(odd)}`, async () => {
      const kit = withOne(odd, settings);
      assert.deepEqual(Object.fromEntries(kit.implausible), odd);
      assert.deepEqual(extremesOf(kit), extremesOf(withOne({})));
      assert.equal(kit.totals().dischargedAh, "current" in odd ? 0.2 : 0.4);
      assert.deepEqual(
        kit.totals().bands.stateOfCharge.map(({ from }) => from),
        [60],
      );
      assertHas((await kit.report("month"))[0], { implausible: Object.keys(odd).length, stateOfHealth: 99 });
    });
  }

  for (const [what, odd, settings, normal] of [
    [
      "each bound itself, if it lasts",
      { current: 1500 },
      {},
      { ...NORMAL, voltage: 2000, maxCellVoltage: 20, minTemperature: -60, maxTemperature: 150 },
    ],
    ["15 C", { current: 3000 }, { capacityAh: 200 }],
    ["a register's last value within the BMS's limit", { current: 3276.7 }, {}, { chargeCurrentLimit: 4000 }],
    ["0 V with open contactors", { voltage: 0, current: 0.1 }],
    ["1000 A under a low limit", { current: 1000 }, {}, { dischargeCurrentLimit: 10 }],
    ["a large current with nothing to judge it by", { current: 4000 }, {}, {}],
    ["a current under a limit that has fallen to 0", { current: 1400, dischargeCurrentLimit: 0 }],
  ]) {
    it(`is not ${what}`, () => assert.deepEqual(withOne(odd, settings, normal).implausible, []));
  }

  it("is a register's last value, also from a BMS that gives no limit", () => {
    assert.deepEqual(withOne({ current: 3276.7 }, {}, {}).implausible, [["current", 3276.7]]);
  });

  it("is not excused by a limit from the same garbled reading, then or later", () => {
    const kit = withOne({ current: 3276.7, dischargeCurrentLimit: 6553.4, maxTemperature: 3276.7 }).at(
      50,
      3000,
    );
    assert.equal(kit.totals().maxDischargeCurrent, 36);
  });

  it("is counted once, though its reading comes twice", async () => {
    const kit = metering().at(0, 1).at(10, 1, { voltage: 6553.4 }).at(10, 1, { voltage: 6553.4 });
    assert.equal((await kit.report("day"))[0].implausible, 1);
  });
});

describe("a value that jumps", () => {
  const ZEROS = {
    ...Object.fromEntries(Object.keys(NORMAL).map((name) => [name, 0])),
    voltage: 0,
    current: 0,
  };

  /** Readings `interval` seconds apart, with a restart before each if `restarts`. Normal ones frame the others. */
  async function framed(
    others,
    interval,
    restarts = false,
    before = Array(Math.ceil(2 + 10 / interval)).fill({}),
  ) {
    let kit = metering();
    for (const [index, odd] of [...before, ...others, {}, {}, {}].entries()) {
      if (restarts) kit = await kit.restarted();
      kit.at(index * interval, 36, { ...NORMAL, ...odd });
      kit.lowest = Math.min(kit.lowest ?? Infinity, kit.totals().minCellVoltage);
    }
    return kit;
  }

  for (const [what, odd, count, interval, implausible, restarts] of [
    ["3 s of zeros", ZEROS, 6, 0.5, 6 * 7],
    ["two minutes of zeros", ZEROS, 24, 5, 24 * 7],
    ["9 s of a cell at 0 V", { minCellVoltage: 0 }, 18, 0.5, 18],
    ["two readings of 0 % in a second", { stateOfCharge: 0 }, 2, 0.5, 2],
    ["two readings of 0 % in two minutes", { stateOfCharge: 0 }, 2, 60, 2],
    ["two readings of 0.8 V, with restarts between", { minCellVoltage: 0.8 }, 2, 60, 2, true],
  ]) {
    it(`and comes back is in no output: ${what}`, async () => {
      const kit = await framed(Array(count).fill(odd), interval, restarts);
      assert.deepEqual([extremesOf(kit), kit.lowest], [extremesOf(withOne({})), 3.2]);
      const [month] = await kit.report("month");
      assert.deepEqual([month.implausible, month.bands.stateOfCharge.length], [implausible, 1]);
    });
  }

  it("is left out of a ledger's first reading, if that is of zeros", () => {
    const kit = metering().at(0, 0, ZEROS).at(1, 36, NORMAL);
    assert.deepEqual(extremesOf(kit), extremesOf(withOne({})));
  });

  for (const odd of [
    { minCellVoltage: 0.8 },
    { maxCellVoltage: 7.1 },
    { minTemperature: -39 },
    { voltage: -800 },
    { stateOfCharge: 0 },
    { stateOfHealth: 0 },
  ]) {
    for (const [count, interval] of [
      [1, 60],
      [2, 60],
      [6, 0.5],
    ]) {
      it(`is taken back out of a ledger's first ${count} readings: ${JSON.stringify(odd)}`, async () => {
        const kit = await framed(Array(25).fill({}), interval, true, Array(count).fill(odd));
        const [month] = await kit.report("month");
        assert.deepEqual(extremesOf(kit), extremesOf(withOne({})));
        assertHas(month, Object.fromEntries(extremesOf(kit)));
        assertHas(month, { implausible: count, openingStateOfCharge: 62, stateOfHealth: 99 });
        assert.deepEqual(month.bands, kit.totals().bands);
        assert.deepEqual(
          Object.values(month.bands).map(({ length }) => length),
          [1, 1, 1],
        );
      });
    }
  }

  it("is taken back out of the day before, and starts no measurement of the capacity", async () => {
    const kit = metering().at(DAY - 10, 60, { stateOfCharge: 100 });
    for (let step = 1; step <= 50; step++) kit.at(DAY - 10 + 36 * step, 60, { stateOfCharge: 50 - step });
    assert.deepEqual(
      (await kit.report("day")).map((day) => [day.maxStateOfCharge, day.measuredAh]),
      [
        [null, null],
        [49, null],
      ],
    );
  });

  it("is taken back out of an earlier month, across a gap", async () => {
    const kit = metering().at(0, 1, { minCellVoltage: 0.8 });
    for (const time of [0, 60, 120]) kit.at(100 * DAY + time, 1, NORMAL);
    assert.equal((await kit.report("year"))[0].minCellVoltage, 3.2);
  });

  it("takes nothing back of a ledger that has older extremes, or of 0 V before the contactors close", () => {
    const old = metering().at(0, 0, { minCellVoltage: 2.5 });
    delete old.usage.levels.minCellVoltage;
    for (const [step, minCellVoltage] of [3.2, 1.1, 1.1, 1.1].entries())
      old.at(60 + 60 * step, 0, { minCellVoltage });
    const closing = metering().at(0, 0, { voltage: 0 }).at(60, 5).at(120, 5).at(180, 5);
    assert.deepEqual([old.implausible, closing.implausible, closing.totals().minVoltage], [[], [], 0]);
  });

  const each = (name, ...values) => values.map((value) => ({ [name]: value }));
  for (const [what, readings, interval, expected] of [
    ["a cell that collapses at once", each("minCellVoltage", 0.9, 0.4, 0.8), 5, { minCellVoltage: 0.4 }],
    ["a cell that goes on collapsing", each("minCellVoltage", 1.5, 1.2, 0.4), 5, { minCellVoltage: 0.4 }],
    [
      "a cell that collapses step by step",
      each("minCellVoltage", 2.6, 1.9, 1.3, 0.9),
      0.5,
      { minCellVoltage: 0.9 },
    ],
    ["a cell that sags for one reading", each("minCellVoltage", 2.1), 1, { minCellVoltage: 2.1 }],
    ["a module that runs away", each("maxTemperature", 50, 90, 140), 10, { maxTemperature: 140 }],
    [
      "a surge",
      [{ current: 1400, voltage: 680, minCellVoltage: 2.6 }],
      1,
      { maxDischargeCurrent: 1400, minVoltage: 680 },
    ],
  ]) {
    it(`is kept for ${what}`, async () => {
      assertHas((await (await framed(readings, interval)).report("day"))[0], { ...expected, implausible: 0 });
    });
  }

  it("costs no energy and no time in the bands while it is held back", async () => {
    const kit = await framed(Array(30).fill({ voltage: 400, maxTemperature: 60 }), 1);
    const more = metering({ usage: kit.usage });
    for (let time = 45; time <= 60; time++) more.at(time, 36, NORMAL);
    assertHas(kit.totals(), { coveredSeconds: 60, dischargedWh: (30 * 800 + 30 * 400) / 100 });
    assert.deepEqual(
      kit.totals().bands.maxTemperature.map(({ seconds }) => seconds),
      [30, 30],
    );
  });

  it("does not last by the updates of one timestamp", () => {
    const kit = metering().at(0, 1, NORMAL);
    for (const time of [60, 60, 60, 120, 120, 120]) kit.at(time, 1, { ...NORMAL, minCellVoltage: 0.8 });
    assert.equal(kit.at(180, 1, NORMAL).totals().minCellVoltage, 3.2);
  });
});

describe("a current through open contactors", () => {
  it("is a sensor's offset, and books nothing in 30 days", () => {
    const kit = metering({ maxGap: 1000 * DAY });
    for (let day = 0; day <= 30; day++) kit.at(day * DAY, day % 2 ? 0.2 : -0.2, { state: "disconnected" });
    assertHas(kit.totals(), {
      dischargedWh: 0,
      chargedWh: 0,
      maxDischargeCurrent: 0,
      coveredSeconds: 30 * DAY,
    });
  });

  for (const [what, current, state, capacityAh, dischargedAh] of [
    ["is an offset up to a twentieth of the capacity", 36, "disconnected", 4500, 0],
    ["is counted where it is too large for that", 36, "disconnected", 300, 1],
    ["is not assumed while the state is unknown", 0.36, null, 300, 0.01],
    ["is not assumed while connected", 0.36, "connected", 300, 0.01],
  ]) {
    it(what, () => {
      assertHas(metering({ capacityAh }).at(0, current, { state }).at(100, current, { state }).totals(), {
        dischargedAh,
      });
    });
  }

  it("is judged in a bank by one stack's share of the capacity", () => {
    const countedOf = (currents) => {
      const bank = { state: "disconnected", stacks: currents.map((current) => ({ current })) };
      const sum = currents.reduce((a, b) => a + b);
      return metering({ capacityAh: 4500 }).at(0, sum, bank).at(100, sum, bank).totals().dischargedAh;
    };
    assert.equal(countedOf(Array(30).fill(6)), 0);
    assert.equal(countedOf([90, ...Array(29).fill(0)]), 2.5);
  });
});

describe("a state of charge that leaps", () => {
  const charges = (readings, settings) =>
    readings.reduce(
      (kit, [time, stateOfCharge]) => kit.at(time, 0, { stateOfCharge, maxTemperature: 40 }),
      metering(settings),
    );

  it("and stays is counted in full, once it has lasted", async () => {
    const kit = charges([
      [0, 62],
      [10, 62],
      [20, 62],
      [30, 100],
      [40, 100],
      [50, 100],
    ]);
    const [month] = await kit.report("month");
    assertHas(month, { maxStateOfCharge: 100, implausible: 0, hotAndFullSeconds: 25 });
    assert.deepEqual(
      month.bands.stateOfCharge.map(({ seconds }) => seconds),
      [25, 25],
    );
    assert.deepEqual(month.bands.maxTemperature, [{ from: 40, to: 45, seconds: 50 }]);
  });

  it("and comes back is left out also after a gap, before one, and beside a null", () => {
    for (const readings of [
      [
        [0, 62],
        [9000, 0],
        [9010, 61],
      ],
      [
        [0, 62],
        [10, 0],
        [9000, 61],
      ],
      [
        [0, 62],
        [10, null],
        [20, 0],
        [30, null],
        [40, 61],
      ],
    ]) {
      assert.equal(charges(readings).totals().minStateOfCharge, 61);
    }
  });

  it("and comes back is left out also amid a real change, as when a BMS returns from an outage", () => {
    const from = (start, values) => values.map((value, step) => [start + 60 * step, value]);
    for (const [before, after] of [
      [[], [0]],
      [[], [0, 0]],
      [[], [40, 0]],
      [[], [40, 40, 0]],
      [[0], []],
    ]) {
      const kit = charges([...from(0, [90, 90, 90, ...before]), ...from(9000, [...after, 40, 40, 40])]);
      const zeros = [...before, ...after].filter((value) => value === 0);
      assert.deepEqual([kit.totals().minStateOfCharge, kit.implausible.length], [40, zeros.length]);
    }
  });

  it("is real where the battery had the time for it", () => {
    for (const maxGap of [180000, 3600000]) {
      assert.equal(
        charges(
          [
            [0, 20],
            [3600, 90],
            [7200, 20],
          ],
          { maxGap },
        ).totals().maxStateOfCharge,
        90,
      );
    }
  });
});
