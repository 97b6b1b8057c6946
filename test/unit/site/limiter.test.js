const assert = require("node:assert/strict");
const { Limiter } = require("../../../dist/src/site/limiter/limiter");
const { FakeClock } = require("../../support/fake-clock");
const { OPEN, TRIPPED, badSummaries, summaryOf } = require("../../support/summary");

const SETTINGS = {
  unit: "A",
  ramp: 0,
  minStateOfCharge: 0,
  maxStateOfCharge: 100,
  headroom: 0,
  hysteresis: 1,
  eachStack: false,
  zeroOnAlarm: true,
  recover: false,
  restartAfter: 0,
  staleAfter: 2000,
  wishExpires: 5000,
};

const UNEVEN = { stateOfCharge: 13, minStateOfCharge: 2, maxStateOfCharge: 19 };

describe("a limiter", () => {
  let clock, limiter, sent;
  function start(changes = {}) {
    [clock, sent] = [new FakeClock(), []];
    limiter = new Limiter({ ...SETTINGS, ...changes }, clock);
    limiter.observer = { changed: () => sent.push({ at: clock.now(), ...limiter.decide() }), warn() {} };
  }
  beforeEach(() => start());

  function decide() {
    const { setpoint, limitedBy } = limiter.decide();
    return [setpoint, limitedBy];
  }
  const take = (msg) => (limiter.take(msg), decide());
  const give = (changes, topic = "bank") => take({ topic, payload: summaryOf(changes) });
  const wish = (payload) => take({ payload });
  const after = async (delay, changes) => (await clock.advance(delay), give(changes));

  for (const [settings, changes, wished, expected] of [
    [{}, {}, 80.5, [80.5, null]],
    [{}, {}, " -42 ", [-42, null]],
    [{}, {}, Buffer.from("150"), [150, null]],
    [{}, {}, 151, [150, "limit"]],
    [{}, {}, -151, [-100, "limit"]],
    [{ unit: "W" }, {}, 1e9, [120000, "limit"]],
    [{ unit: "W" }, {}, -1e9, [-80000, "limit"]],
    [{}, { chargeCurrentLimit: null }, -5, [0, "limit"]],
    [{}, { chargeCurrentLimit: null }, 5, [5, null]],
    [{}, { warnings: ["OVER_TEMP_WARNING"] }, 5, [5, null]],
    [{}, { alarms: ["FAN_ERROR"] }, 5, [0, "alarm"]],
    [{}, { alarms: null }, 5, [0, "alarm"]],
    [{ zeroOnAlarm: false }, { alarms: ["FAN_ERROR"] }, 5, [5, null]],
    [{ zeroOnAlarm: false }, { alarms: null }, 5, [5, null]],
    [{}, TRIPPED, 5, [0, "alarm"]],
    [{ zeroOnAlarm: false }, TRIPPED, 5, [0, "state"]],
    [{}, { state: "connecting" }, 5, [0, "state"]],
    [{}, { state: null, alarms: null }, 5, [0, "state"]],
    [{}, { stateOfCharge: 0 }, 5, [5, null]],
    [{}, { stateOfCharge: 100 }, -5, [-5, null]],
    [{ minStateOfCharge: 10 }, { stateOfCharge: null }, 5, [0, "stateOfCharge"]],
    [{ minStateOfCharge: 10 }, { stateOfCharge: null }, -5, [-5, null]],
    [{ minStateOfCharge: 10 }, { stateOfCharge: 5 }, -5, [-5, null]],
    [{ headroom: 5 }, {}, 142.5, [142.5, null]],
    [{ headroom: 5 }, {}, 143, [142.5, "limit"]],
    [{ headroom: 5, unit: "W" }, {}, -1e9, [-76000, "limit"]],
    [{ minStateOfCharge: 10 }, UNEVEN, 5, [5, null]],
    [{ minStateOfCharge: 10, eachStack: true }, UNEVEN, 5, [0, "stateOfCharge"]],
    [{ minStateOfCharge: 10, eachStack: true }, UNEVEN, -5, [-5, null]],
    [{ maxStateOfCharge: 19, eachStack: true }, UNEVEN, -5, [0, "stateOfCharge"]],
    [{ minStateOfCharge: 10, eachStack: true }, { minStateOfCharge: null }, 5, [0, "stateOfCharge"]],
    [{ minStateOfCharge: 10, eachStack: true }, { stateOfCharge: 11 }, 5, [5, null]],
    [{}, { alarms: ["UNDER_VOLT_ALARM"] }, -5, [0, "alarm"]],
    [{ recover: true }, { alarms: ["UNDER_VOLT_ALARM", "UNDER_SOC_MIN_ALARM"] }, -5, [-5, null]],
    [{ recover: true }, { alarms: ["UNDER_VOLT_ALARM"] }, 5, [0, "alarm"]],
    [{ recover: true }, { alarms: ["OVER_VOLT_ALARM", "OVER_SOC_MAX_ALARM"] }, 5, [5, null]],
    [{ recover: true }, { alarms: ["OVER_SOC_MAX_ALARM"] }, -5, [0, "alarm"]],
    [{ recover: true }, { alarms: ["UNDER_VOLT_ALARM", "OVER_VOLT_ALARM"] }, -5, [0, "alarm"]],
    [{ recover: true }, { alarms: ["UNDER_VOLT_ALARM", "GROUND_FAULT"] }, -5, [0, "alarm"]],
    [{ recover: true }, { ...OPEN, alarms: ["UNDER_VOLT_ALARM"] }, -5, [0, "alarm"]],
    [{ recover: true }, { alarms: null }, -5, [0, "alarm"]],
    [{}, { site: { state: "running" } }, 5, [5, null]],
    [{}, { site: { state: "joining" } }, 5, [0, "site"]],
    [{}, { ...TRIPPED, site: { state: "fault" } }, 5, [0, "site"]],
  ]) {
    it(`gives ${expected} for ${wished}, with ${JSON.stringify({ ...settings, ...changes })}`, () => {
      start(settings);
      give(changes);
      assert.deepEqual(wish(wished), expected);
    });
  }

  for (const [wished, charges] of [
    [5, [15.2, 15.1, 16, 16.1, 15.5]],
    [-5, [89.9, 90, 89.1, 89, 89.5]],
  ]) {
    it(`stops ${wished} A at its bound, until the charge is 1 % inside again`, () => {
      start({ minStateOfCharge: 15.1, maxStateOfCharge: 90 });
      wish(wished);
      assert.deepEqual(
        charges.map((stateOfCharge) => give({ stateOfCharge })[0]),
        [wished, 0, 0, wished, wished],
      );
    });
  }

  it("notes a bound that is reached while the battery is off the bus", () => {
    start({ minStateOfCharge: 10 });
    give({ ...OPEN, stateOfCharge: 10 });
    give({ stateOfCharge: 10.5 });
    assert.deepEqual(wish(5), [0, "stateOfCharge"]);
  });

  it("does not restart an empty battery that shows 11 % at rest and 10 under load", () => {
    start({ minStateOfCharge: 10, hysteresis: 3 });
    wish(50);
    const setpoints = [11, 10, 11, null, 12.9, 13].map((stateOfCharge) => give({ stateOfCharge })[0]);
    assert.deepEqual(setpoints, [50, 0, 0, 0, 0, 50]);
  });

  it("does not stop both directions for good between bounds that are closer than the hysteresis", () => {
    start({ minStateOfCharge: 49, maxStateOfCharge: 51, hysteresis: 3 });
    const both = (stateOfCharge) => (give({ stateOfCharge }), [wish(5)[0], wish(-5)[0]].join());
    assert.deepEqual([49, 50, 51, 50, 49].map(both), ["0,-5", "0,-5", "5,0", "5,0", "0,-5"]);
  });

  describe("given bounds in a message", () => {
    const allows = (stateOfCharge) => (give({ stateOfCharge }), [wish(5)[0], wish(-5)[0]].join());
    beforeEach(() => start({ minStateOfCharge: 10, maxStateOfCharge: 95 }));

    it("narrows the form's, through a deploy, until null", () => {
      take({ payload: { minStateOfCharge: 20, maxStateOfCharge: "90" } });
      limiter.configure({ ...SETTINGS, minStateOfCharge: 10, maxStateOfCharge: 95 });
      assert.deepEqual([20, 50, 90].map(allows), ["0,-5", "5,-5", "5,0"]);
      take({ payload: '{ "minStateOfCharge": null }' });
      assert.deepEqual([20, 10, 90].map(allows), ["5,-5", "0,-5", "5,0"]);
    });

    it("never widens them", () => {
      take({ payload: { minStateOfCharge: 0, maxStateOfCharge: 100 } });
      assert.deepEqual([10, 95].map(allows), ["0,-5", "5,0"]);
    });

    it("acts at once, and keeps the wish", () => {
      give();
      wish(50);
      assert.deepEqual(take({ payload: { minStateOfCharge: 60 } }), [0, "stateOfCharge"]);
      assert.deepEqual(take({ payload: { minStateOfCharge: null } }), [50, null]);
    });

    it("changes neither if one is bad", () => {
      for (const maxStateOfCharge of [101, -1, NaN, "", "high", true, [90], 69]) {
        const payload = { minStateOfCharge: 70, maxStateOfCharge };
        assert.throws(() => take({ payload }), { code: "INVALID_INPUT", message: /maxStateOfCharge/ });
        assert.equal(allows(60), "5,-5");
      }
    });
  });

  describe("with a wait of 10 s after a cut", () => {
    const CUT = { chargeCurrentLimit: 0 };
    beforeEach(() => {
      start({ restartAfter: 10_000, wishExpires: 0 });
      give();
    });

    it("starts twice in 20 s on a BMS that cuts its limit whenever current flows", async () => {
      const starts = [];
      let [setpoint] = wish(-50);
      while (clock.now() < 21_000) {
        [setpoint] = await after(250, setpoint === 0 ? {} : CUT);
        if (setpoint !== 0) starts.push(clock.now());
      }
      assert.deepEqual(starts, [10_250, 20_500]);
    });

    it("holds only that direction, also through a deploy", () => {
      wish(-50);
      assert.deepEqual(give(CUT), [0, "limit"]);
      limiter.configure({ ...SETTINGS, restartAfter: 10_000 });
      assert.deepEqual([give(), wish(50)].flat(), [0, "restart", 50, null]);
    });

    it("counts a current that still flows as load", () => {
      give({ current: -50 });
      give(CUT);
      give();
      assert.deepEqual(wish(-50), [0, "restart"]);
    });

    for (const [what, wished, changes] of [
      ["a limit that falls at rest", 0, CUT],
      ["the other direction's limit", 50, CUT],
      ["a sequencer's hold", -50, { ...CUT, current: -50, site: { state: "joining" } }],
      ["a bank's missing stack", -50, { ...CUT, state: null }],
      ["a stack that joins a bank", -50, { ...CUT, state: "connecting" }],
      ["an unknown limit", -50, { chargeCurrentLimit: null }],
    ]) {
      it(`does not wait after ${what}`, () => {
        wish(wished);
        give(changes);
        give();
        assert.deepEqual(wish(-50), [-50, null]);
      });
    }
  });

  it("gives zero once when the summary goes stale, and once when the wish expires", async () => {
    assert.deepEqual(wish(50), [0, "stale"]);
    give();
    await clock.advance(4000);
    assert.deepEqual(give(), [50, null]);
    await clock.advance(1500);
    assert.deepEqual(sent, [
      { at: 2000, setpoint: 0, wish: 50, limitedBy: "stale" },
      { at: 5000, setpoint: 0, wish: 0, limitedBy: "expired" },
    ]);
    assert.deepEqual(
      [give(), wish(50)],
      [
        [0, "expired"],
        [50, null],
      ],
    );
  });

  it("keeps a wish for good if it is set to", async () => {
    start({ wishExpires: 0 });
    wish(50);
    assert.deepEqual(await after(86_400_000), [50, null]);
  });

  it("gives zero for each kind of bad summary, with an error that names the key, and keeps the wish", () => {
    wish(50);
    for (const [key, payload] of badSummaries()) {
      assert.deepEqual(give(), [50, null]);
      const message = new RegExp(`^msg.payload.${key} `);
      assert.throws(() => limiter.take({ topic: "bank", payload }), { code: "INVALID_INPUT", message });
      assert.deepEqual(decide(), [0, "stale"]);
    }
  });

  it("sets the wish to zero when one is bad or retained", () => {
    const payloads = [NaN, Infinity, "", "50 A", null, true, [5], { power: 5 }, "1".repeat(1_000_001)];
    const others = [{ payload: 60, retain: true }, { payload: Date.UTC(2026, 0, 1) }];
    for (const msg of [...payloads.map((payload) => ({ payload })), ...others]) {
      wish(50);
      assert.throws(() => limiter.take(msg), { code: "INVALID_INPUT" });
      assert.deepEqual([give(), limiter.decision.wish], [[0, null], 0]);
    }
  });

  it("gives zero while two topics are fresh", async () => {
    wish(50);
    give();
    await clock.advance(1000);
    assert.throws(() => give({}, "other"), /both "bank" and "other"/);
    assert.deepEqual(decide(), [0, "stale"]);
    await clock.advance(1000);
    assert.deepEqual(give({}, "other"), [50, null]);
  });

  it("remembers only a few of many topics", () => {
    give();
    for (let topic = 0; topic < 100; topic++) assert.throws(() => give({}, topic));
    assert.ok(clock.timers.length < 12);
  });

  describe("with a ramp of 20 A a second", () => {
    beforeEach(() => {
      start({ ramp: 20, wishExpires: 0, staleAfter: 60000 });
      give();
    });

    it("moves away from zero at that rate, and a second's worth at most", async () => {
      assert.deepEqual(wish(40), [0, "ramp"]);
      assert.deepEqual(await after(250), [5, "ramp"]);
      assert.deepEqual(await after(30000), [25, "ramp"]);
      assert.deepEqual(await after(1000), [40, null]);
    });

    it("moves towards zero at once, and through it at that rate", async () => {
      wish(100);
      await after(1000);
      assert.deepEqual(wish(7), [7, null]);
      assert.deepEqual(wish(-100), [0, "ramp"]);
      assert.deepEqual(await after(500), [-10, "ramp"]);
    });

    it("earns nothing while it is held at a bound", async () => {
      wish(100);
      assert.deepEqual(await after(1000, { dischargeCurrentLimit: 10 }), [10, "limit"]);
      assert.deepEqual(await after(1000), [10, "ramp"]);
      await after(1000, TRIPPED);
      assert.deepEqual(await after(1000), [0, "ramp"]);
    });

    it("stays at a limit that wavers, and still keeps the rate", async () => {
      wish(100);
      await after(1000, { dischargeCurrentLimit: 20 });
      const steps = [];
      for (const limit of [20.5, 20.5, 19.9, 20.2, 30])
        steps.push(await after(250, { dischargeCurrentLimit: limit }));
      assert.deepEqual(steps.map(String), [
        "20,limit",
        "20.5,limit",
        "19.9,limit",
        "19.9,limit",
        "24.9,ramp",
      ]);
    });

    it("adds up steps that are too small to show", async () => {
      start({ unit: "W", ramp: 20 });
      wish(1000);
      give();
      for (let step = 0; step < 99; step++) await after(10);
      assert.deepEqual(await after(10), [20, "ramp"]);
    });
  });

  describe("in a deploy", () => {
    beforeEach(() => {
      assert.equal(limiter.isDecisionDue, true);
      give();
      wish(50);
      limiter.observer = undefined;
    });

    it("keeps the wish and its deadline, and has nothing to send", async () => {
      await clock.advance(1900);
      limiter.configure(SETTINGS);
      assert.equal(limiter.isDecisionDue, false);
      assert.deepEqual(
        [await after(3099), await after(1)],
        [
          [50, null],
          [0, "expired"],
        ],
      );
    });

    it("has zero to send if the summary went stale meanwhile", async () => {
      await clock.advance(2000);
      limiter.configure(SETTINGS);
      assert.deepEqual([limiter.isDecisionDue, decide()], [true, [0, "stale"]]);
    });

    it("drops the wish if the unit changes", () => {
      limiter.configure({ ...SETTINGS, unit: "W" });
      assert.deepEqual([limiter.isDecisionDue, decide()], [true, [0, null]]);
    });

    it("leaves no timer if it is deleted", () => {
      limiter.close();
      assert.deepEqual(clock.timers, []);
    });
  });
});
