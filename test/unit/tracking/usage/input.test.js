const assert = require("node:assert/strict");
const usage = require("../../../../dist/src/tracking/usage/reading");
const { requestOf } = require("../../../../dist/src/tracking/usage/request");
const { FakeClock } = require("../../../support/fake-clock");
const { assertHas } = require("../../../support/usage");

const measurementOf = (msg, invert) => usage.measurementOf(msg, msg.payload, invert, new FakeClock());

describe("a measurement", () => {
  const shared = {
    minCellVoltage: 3.2,
    maxCellVoltage: 3.4,
    minTemperature: 20,
    maxTemperature: 24,
    stateOfCharge: 62,
  };
  const expected = {
    time: 5,
    current: -42,
    voltage: 789.7,
    ...shared,
    stateOfHealth: null,
    currentLimit: 150,
    topic: "",
    measuredAt: undefined,
    lacksStack: false,
    service: null,
    openCurrents: null,
    isDischargeStopped: false,
  };
  const limits = { chargeCurrentLimit: 75, dischargeCurrentLimit: 150 };

  it("is the same from a summary, a Draft 3 reading and a CAN snapshot", () => {
    const modbus = {
      ...{ BTotDCCur: -42, Vol: 789.7, SoC: 62, MaxBatACha: 75, MaxBatADischa: 150 },
      ...{ BMinCellVol: 3.2, BMaxCellVol: 3.4, BMinModTmp: 20, BMaxModTmp: 24 },
    };
    const summary = { state: null, current: -42, voltage: 789.7, ...shared, ...limits };
    const snapshot = { stackCurrent: 42, stackVoltage: 789.7, ...shared, ...limits };
    assert.deepEqual(
      measurementOf({ payload: modbus, timestamp: 5, profile: "mesa-draft3" }, false),
      expected,
    );
    assert.deepEqual(measurementOf({ payload: summary, timestamp: 5, profile: "sunspec" }, false), expected);
    assert.deepEqual(measurementOf({ payload: snapshot, timestamp: "5" }, true), expected);
  });

  it("has the worst string's state of health where the bank has none", () => {
    const strings = [{ StrSoH: 98 }, null, { StrSoH: 96.5 }, { StrSoH: "bad" }];
    assertHas(measurementOf({ payload: { BTotDCCur: 1, Vol: 800, strings }, timestamp: 5 }, false), {
      stateOfHealth: 96.5,
    });
  });

  const reading = { BTotDCCur: 1, Vol: 800 };
  for (const [msg, message, invertCurrent = false] of [
    [{ payload: 1700000000000 }, /msg\.payload must be "report"/],
    [{ payload: { SoC: 62 } }, /lacks the current or the voltage.*summary/],
    [{ payload: { ...reading, BTotDCCur: "12" } }, /BTotDCCur must be a measured number/],
    [{ payload: { ...reading, Vol: 1e308 } }, /Vol must be a measured number/],
    [{ payload: { stackCurrent: NaN, stackVoltage: 800 } }, /stackCurrent must be a measured number/],
    [{ payload: { state: null, current: 1, voltage: "800" } }, /voltage must be a measured number/],
    [{ payload: { state: null, current: 1, voltage: 800 } }, /invertCurrent.*positiveCurrent/, true],
    [{ payload: { A: 1, V: 800 }, profile: "sunspec" }, /sign.*"sunspec".*summary/],
    [{ payload: reading, timestamp: undefined }, /msg\.timestamp/],
    [{ payload: reading, timestamp: 1.7e18 }, /epoch milliseconds/],
    [{ payload: reading, timestamp: 1772409540 }, /is in seconds/],
  ]) {
    it(`is refused for ${JSON.stringify(msg)}`, () => {
      assert.throws(() => measurementOf({ timestamp: 1, ...msg }, invertCurrent), {
        code: "INVALID_INPUT",
        message,
      });
    });
  }
});

describe("a request", () => {
  it("may be spelled loosely, and leave out its dates", () => {
    assert.deepEqual(requestOf(" Adopt"), { kind: "adopt" });
    assert.deepEqual(requestOf({ report: "Month", from: 2026, to: "" }), {
      kind: "report",
      by: "month",
      from: "2026",
      to: undefined,
    });
  });

  for (const [payload, message] of [
    [{ report: "week" }, /"day", "month" or "year", not "week"/],
    [{ report: "day", from: "2026-02-30" }, /from must be a date/],
    [{ report: "day", to: "2026-13" }, /to must be a date/],
    [{ report: "day", to: "1.3.2026" }, /to must be a date/],
    [{ report: "day", from: "2026-02-01", to: "2026-01" }, /is after/],
  ]) {
    it(`is refused for ${JSON.stringify(payload)}`, () => {
      assert.throws(() => requestOf(payload), { code: "INVALID_INPUT", message });
    });
  }
});
