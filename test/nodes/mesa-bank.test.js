const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { FakeNodeRed } = require("../support/fake-node-red");
const { OPEN, summaryOf } = require("../support/summary");

const FIXTURE = fs.readFileSync(path.join(__dirname, "../fixtures/bank-v1.json"), "utf8");

describe("mesa-bank", () => {
  let red;
  const flowOf = (changes) => [{ id: "bank", type: "mesa-bank", stacks: ["a", "b"], ...changes }];
  const give = (topic, changes) => red.send("bank", { topic, payload: summaryOf(changes) });
  const isolate = (...outOfService) => red.send("bank", { payload: { outOfService } });
  const outputs = () => red.messages("bank").map(({ payload }) => payload);
  const shown = () => `${red.status("bank").fill}: ${red.status("bank").text}`;
  async function start(changes) {
    red = new FakeNodeRed(flowOf(changes));
    await red.pass(10);
  }
  async function poll(duration, a, b, interval = 500) {
    for (let time = 0; time < duration; time += interval) {
      await give("a", a);
      await give("b", b);
      await red.pass(interval);
    }
  }
  afterEach(() => red.stop());

  describe("with an interval", () => {
    beforeEach(async () => {
      await start({ interval: 250 });
      await poll(1000);
    });

    it("sends at most that often, and the latest values in the end", async () => {
      const before = outputs().length;
      for (let current = 1; current <= 100; current++) await poll(10, { current }, { current }, 10);
      await red.pass(1000);
      assert.deepEqual([outputs().length - before, outputs().at(-1).current], [5, 200]);
    });

    for (const [change, a, isAtOnce] of [
      ["a state", OPEN, true],
      ["an alarm", { alarms: ["X"] }, true],
      ["a warning", { warnings: ["X"] }, true],
      ["a bad summary", { current: "1" }, true],
      ["a limit that falls by 3 %", { chargeCurrentLimit: 97 }, true],
      ["an overload", { current: 160 }, true],
      ["a limit that falls by 1 %", { chargeCurrentLimit: 99 }, false],
      ["a limit that rises", { chargeCurrentLimit: 200 }, false],
    ]) {
      it(`sends ${change} ${isAtOnce ? "at once" : "with the next interval"}`, async () => {
        await give("b");
        await red.pass(10);
        const before = outputs().length;
        await give("a", a);
        assert.equal(outputs().length - before, isAtOnce ? 1 : 0);
      });
    }

    it("loses no alarm that only one of several summaries in a turn has", async () => {
      for (const alarms of [["X"], ["Y"], []]) await give("a", { alarms });
      await red.pass(0);
      assert.deepEqual(
        outputs()
          .slice(-3)
          .map(({ alarms }) => alarms),
        [["X"], ["Y"], []],
      );
    });

    it("tells of many stacks that come or go together in two outputs", async () => {
      const stacks = Array.from({ length: 50 }, (_, at) => `s${at}`);
      await red.deploy(flowOf({ interval: 250, stacks }));
      await red.pass(10);
      const before = outputs().length;
      for (const topic of stacks) await give(topic);
      await red.pass(3000);
      const missing = outputs().map(({ missing }) => missing.length);
      assert.deepEqual(missing.slice(before), [49, 0, 50, 50]);
    });
  });

  describe("that remembers", () => {
    const file = () => path.join(red.userDir, "kept", "bank@bank.json");
    const inService = () =>
      outputs()
        .at(-1)
        .stacks.map((stack) => stack.inService);
    async function restart(text) {
      await red.pass(10);
      await red.stop({ crash: true });
      if (text !== undefined) fs.writeFileSync(file(), text);
      red.start();
      await red.pass(10);
    }
    beforeEach(async () => {
      await start({ remember: true, folder: "kept", interval: 250 });
      await isolate("b");
    });

    it("keeps a stack out of service over a crash, until it has been on the bus", async () => {
      await restart();
      await give("a");
      assert.deepEqual([inService(), outputs().at(-1).dischargeCurrentLimit], [[true, false], 150]);
      assert.deepEqual(JSON.parse(fs.readFileSync(file(), "utf8")), JSON.parse(FIXTURE));
      await give("b");
      await restart();
      assert.deepEqual(inService(), [true, true]);
    });

    it("reads version 1, also as an editor on Windows saves it", async () => {
      for (const text of [FIXTURE, `\uFEFF${FIXTURE.replaceAll(",", ",\r\n")}`]) {
        await restart(text);
        assert.deepEqual(inService(), [true, false]);
      }
    });

    it("prefers a list or a summary that comes before the file is read", async () => {
      for (const [act, expected] of [
        [() => isolate("a"), [false, true]],
        [() => give("a"), [true, true]],
      ]) {
        await red.restart();
        await act();
        await red.pass(10);
        assert.deepEqual(inService(), expected);
      }
    });

    it("does not bring back an old list when Remember is turned on again", async () => {
      const { flows } = red;
      await red.deploy(flowOf());
      await isolate();
      await red.deploy(flows);
      await restart();
      assert.deepEqual(inService(), [true, true]);
    });

    it("leaves a file that it cannot read alone, says so, and keeps every stack in service", async () => {
      for (const [text, reason] of [
        ["", /it is empty/],
        [FIXTURE.slice(0, 20), /cut off/],
        [FIXTURE.replace("1", "2"), /of version 2/],
        [FIXTURE.replace('["b"]', "5"), /no list of topics/],
      ]) {
        await restart(text);
        await isolate();
        await poll(2000);
        assert.match(red.errors().at(-1).message, reason);
        assert.match(shown(), /^yellow: cannot use its file/);
        assert.deepEqual([inService(), fs.readFileSync(file(), "utf8")], [[true, true], text]);
      }
    });
  });

  for (const [b, expected] of [
    [{ current: 160 }, "b overloaded"],
    [{ ...OPEN, requested: "connect" }, "b open against connect"],
    [{ ...OPEN, current: 90 }, "b open but carrying current"],
    [{ voltage: 742 }, "2 stacks far from the bus voltage"],
  ]) {
    it(`shows "${expected}"`, async () => {
      await start();
      await poll(6500, {}, b);
      assert.match(shown(), new RegExp(`^yellow: ${expected} ·`));
    });
  }

  describe("with alarms behind it", () => {
    const events = () =>
      red.messages("alarms").map(({ topic, payload }) => `${topic} ${payload.event} ${payload.name}`);
    beforeEach(async () => {
      const alarms = { id: "alarms", type: "mesa-alarms", perStack: true, remember: true };
      red = new FakeNodeRed([...flowOf({ wires: [["alarms"]] }), alarms]);
      await red.pass(10);
    });

    it("does not end a warning of its own by a restart", async () => {
      await poll(6000, {}, { ...OPEN, current: 90 });
      await red.restart();
      await poll(6000, {}, { ...OPEN, current: 90 });
      assert.deepEqual(events(), ["b raised STACK_INCONSISTENT"]);
    });

    it("ends no alarm by the zeros of a BMS that is starting, nor does a battery without a bank", async () => {
      const zeros = { state: null, voltage: 0, stateOfCharge: 0, maxCellVoltage: 0 };
      for (const changes of [{ alarms: ["GROUND_FAULT"] }, zeros]) {
        await poll(1000, {}, changes);
        await red.ask("alarms", { topic: "c", payload: summaryOf(changes) });
      }
      await red.pass(500);
      assert.deepEqual(events(), ["b raised GROUND_FAULT", "c raised GROUND_FAULT"]);
    });
  });

  it("raises its limit again while a stack that is out of service comes and goes", async () => {
    await start({ stacks: ["a", "b", "c"] });
    await isolate("c");
    await poll(3000, { current: 200 }, { current: 10 });
    assert.equal(outputs().at(-1).dischargeCurrentLimit < 160, true);
    for (let time = 0; time < 9000; time += 3000) {
      await give("c", OPEN);
      await poll(3000, { current: 50 }, { current: 50 });
    }
    assert.equal(outputs().at(-1).dischargeCurrentLimit, 240);
  });

  it("does not count a long deploy towards the 5 s of a warning", async () => {
    await start();
    await poll(500, { current: 160 }, { ...OPEN, requested: "connect" });
    await red.deploy(red.flows, { closing: 6000 });
    await red.pass(10);
    assert.deepEqual(
      outputs()
        .at(-1)
        .stacks.flatMap(({ bankWarnings }) => bankWarnings),
      [],
    );
  });

  it("tells a mistyped topic from a silent stack", async () => {
    await start({ stacks: ["a", "bb"] });
    await poll(4000);
    assert.equal(shown(), 'red: bb never heard · "b" is not listed · limits 0');
  });

  it("says once that a poll is as slow as Stale after, and is not green until it is faster", async () => {
    await start({ stacks: ["a"] });
    for (let polls = 0; polls < 6; polls++) {
      await give("a");
      if (polls > 1) assert.match(shown(), /^yellow: a polled too slowly/);
      await red.pass(2010);
    }
    assert.match(shown(), /^red: a silent since .* · polled too slowly$/);
    assert.match(red.warnings().join("\n"), /^The summaries of "a" come 2010 ms apart[^\n]*$/);
    await poll(2000);
    assert.doesNotMatch(shown(), /slowly/);
  });
});
