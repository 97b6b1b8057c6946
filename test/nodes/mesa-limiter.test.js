const assert = require("node:assert/strict");
const { FakeNodeRed } = require("../support/fake-node-red");
const { summaryOf } = require("../support/summary");

describe("mesa-limiter's status", () => {
  let red;
  beforeEach(() => {
    red = new FakeNodeRed([{ id: "limiter", type: "mesa-limiter", recover: true, restartAfter: 10_000 }]);
  });
  afterEach(() => red.stop());

  /** Sends the wish and the summary four times a second. Either may be a function of the step. */
  async function run(duration, wish, changes) {
    for (let step = 0; step < duration / 250; step++) {
      const at = (value) => (typeof value === "function" ? value(step) : value);
      red.send("limiter", { payload: at(wish) });
      red.send("limiter", { topic: "bank", payload: summaryOf(at(changes)) });
      await red.pass(250);
    }
    const { fill, text } = red.status("limiter");
    return `${fill}: ${text}`;
  }

  it("turns yellow after 5 s of a current against the setpoint, warns once, and ends with a measurement", async () => {
    assert.equal(await run(5000, -40_000, { current: 50 }), "green: charging 40 kW");
    const yellow = "yellow: current against the setpoint · charging 40 kW";
    assert.equal(await run(250, -40_000, { current: 50 }), yellow);
    assert.equal(await run(6000, -40_000, { current: null }), yellow);
    assert.equal(await run(250, -40_000, { current: -50 }), "green: charging 40 kW");
    assert.equal(red.warnings("limiter").length, 1);
    assert.match(
      red.warnings("limiter")[0],
      /is discharging 50 A, and has been against the setpoint for 5 s/,
    );
  });

  const turning = (step) => (step % 6 < 3 ? 1 : -1);
  for (const [what, wish, changes, expected] of [
    ["a tenth over the limit", 1e6, { current: 165 }, /^yellow: current over the limit/],
    ["less than that", 1e6, { current: 164.9 }, /^green/],
    ["4.9 A over a small limit", 1e6, { current: 14.9, dischargeCurrentLimit: 10 }, /^green/],
    [
      "over a limit in watts",
      1e6,
      { current: 200, dischargeCurrentLimit: null, dischargePowerLimit: 8e4 },
      /over the/,
    ],
    ["under a tenth of the limit against it", -40_000, { current: 14.9 }, /^green/],
    ["a current with a setpoint of zero", 0, { current: 50 }, /^yellow: current against/],
    [
      "an inverter that lags",
      (step) => 4e4 * turning(step),
      (step) => ({ current: -50 * turning(step) }),
      /^green/,
    ],
    [
      "a recovery",
      -8000,
      { current: -10, alarms: ["UNDER_VOLT_ALARM"] },
      /^yellow: UNDER_VOLT_ALARM · charging 8 kW/,
    ],
    [
      "a cut",
      -8000,
      (step) => ({ chargeCurrentLimit: step === 1 ? 0 : 100 }),
      /^yellow: charge was cut, waiting · 0 W/,
    ],
    ["a hold", 8000, { site: { state: "stopped" } }, /^yellow: site stopped · 0 W/],
    ["bad bounds", { minStateOfCharge: 120 }, {}, /^red: bad bounds/],
  ]) {
    it(`is ${expected} for ${what}`, async () => assert.match(await run(7000, wish, changes), expected));
  }

  it("does not count a silence towards the 5 s", async () => {
    await run(1000, -40_000, { current: 50 });
    await red.pass(6000);
    assert.match(await run(2000, -40_000, { current: 50 }), /^green/);
  });
});

describe("mesa-limiter in a deploy that restarts only the next node", () => {
  for (const [limitedBy, settings] of [
    ["stale", { wishExpires: 0 }],
    ["expired", { wishExpires: 1000, staleAfter: 60_000 }],
  ]) {
    it(`sends the zero for "${limitedBy}" again afterwards`, async () => {
      const limiter = { id: "limiter", type: "mesa-limiter", ...settings, wires: [["out"]] };
      const red = new FakeNodeRed([limiter, { id: "out", type: "debug" }]);
      await red.ask("limiter", { topic: "bank", payload: summaryOf() });
      await red.ask("limiter", { payload: 40_000 });
      await red.pass(10);
      await red.deploy([limiter, { id: "out", type: "debug", name: "new" }], {
        type: "nodes",
        closing: 3000,
      });
      await red.pass(1000);
      const last = red.messages("out").at(-1);
      await red.stop();
      assert.deepEqual([last.payload, last.limitedBy], [0, limitedBy]);
    });
  }
});
