const assert = require("node:assert/strict");
const { startAlarms } = require("../../../support/alarms");
const { OPEN, summaryOf } = require("../../../support/summary");

const SUMMARY = summaryOf();
const GROUND = ["GROUND_FAULT"];
const SILENT = null;
const lineOf = ({ topic, payload: { event, name, stacks = [] } }) => `${topic} ${event} ${name} ${stacks}`;

/** The node behind a real bank. Each stack keeps its state until `set` changes it. */
async function behindBank(properties) {
  const bankOf = (stacks) => [{ id: "bank", type: "mesa-bank", stacks, wires: [["alarms"]] }];
  const alarms = startAlarms(properties, { others: bankOf(["a", "b", "c"]) });
  const { red, outputs } = alarms;
  const states = { a: {}, b: {}, c: {} };

  /** Polls each 500 ms, and gives the messages. */
  async function run(changes, duration = 500) {
    Object.assign(states, changes);
    for (let time = 0; time < duration; time += 500) {
      for (const [topic, state] of Object.entries(states)) {
        if (state !== SILENT) void red.send("bank", { topic, payload: { ...SUMMARY, ...state } });
      }
      await red.pass(500);
    }
    return outputs.splice(0);
  }
  const set = async (...input) => (await run(...input)).map(lineOf);
  assert.deepEqual(await set({}), []);
  return { ...alarms, run, set, bankOf };
}

for (const perStack of [true, false]) {
  describe(`mesa-alarms behind a bank, with perStack ${perStack}`, () => {
    const line = (event, name, stack) => `${perStack ? stack : "bank"} ${event} ${name} ${stack}`;

    it("keeps the alarm of a stack that falls silent, also over a restart, until that stack is without it", async () => {
      const { set, restart } = await behindBank({ perStack, remember: true });
      assert.deepEqual(await set({ b: { alarms: GROUND } }), [line("raised", "GROUND_FAULT", "b")]);
      assert.deepEqual(await set({ b: SILENT }, 5000), [line("raised", "COMMUNICATION_LOST", "b")]);
      await restart();
      assert.deepEqual(await set({}, 5000), []);
      assert.deepEqual(await set({ b: {} }), [
        line("cleared", "GROUND_FAULT", "b"),
        line("cleared", "COMMUNICATION_LOST", "b"),
      ]);
    });

    it("keeps the trip of an open stack that falls silent, and clears another stack's alarm meanwhile", async () => {
      const { set } = await behindBank({ perStack });
      await set({ a: { ...OPEN, alarms: GROUND }, b: { warnings: ["OTHER_WARNING"] } });
      assert.deepEqual(await set({ a: SILENT }, 5000), [line("raised", "COMMUNICATION_LOST", "a")]);
      assert.deepEqual(await set({ b: {} }), [line("cleared", "OTHER_WARNING", "b")]);
    });

    it("sends the trip of a second stack, and names it", async () => {
      const { set, run, status } = await behindBank({ perStack });
      assert.deepEqual(await set({ a: { ...OPEN, alarms: ["FAN_ERROR"] } }), [
        line("raised", "FAN_ERROR", "a"),
        line("raised", "STACK_TRIPPED", "a"),
      ]);
      assert.deepEqual(
        (await run({ b: { ...OPEN, alarms: GROUND } })).map(({ payload }) => payload.text).sort(),
        perStack
          ? ['Battery "b" has a ground fault.', 'Battery "b" is off the bus with an alarm.']
          : [
              'Battery "bank" has a ground fault (stack "b").',
              'Battery "bank" has a stack that is off the bus with an alarm (stacks "a", "b").',
            ],
      );
      assert.deepEqual(await status(), ["red", perStack ? "2 alarms · 2 warnings" : "2 alarms · 1 warning"]);
    });

    it("sends a second trip on the same alarm, and clears nothing that a stack still has", async () => {
      const { set } = await behindBank({ perStack });
      const tripped = { ...OPEN, alarms: GROUND };
      const both = (event, stack) => [
        line(event, "GROUND_FAULT", stack),
        line(event, "STACK_TRIPPED", stack),
      ];
      await set({ a: tripped });
      assert.deepEqual(
        await set({ b: tripped }),
        perStack ? both("raised", "b") : ["bank raised STACK_TRIPPED a,b"],
      );
      assert.deepEqual(await set({ a: {} }), perStack ? both("cleared", "a") : []);
      assert.deepEqual(await set({ b: {} }), both("cleared", "b"));
    });

    it("does not end an open stack's ground fault when a healthy stack closes", async () => {
      const { set } = await behindBank({ perStack });
      await set({ a: { ...OPEN, alarms: GROUND }, b: OPEN, c: OPEN });
      assert.deepEqual(await set({ b: {} }, 2000), []);
    });

    it("is not green while the alarms of an open stack are unknown", async () => {
      const { set, status } = await behindBank({ perStack });
      await set({ a: { ...OPEN, alarms: null } });
      assert.deepEqual(await status(), ["yellow", "alarms unknown: not in the reading"]);
    });

    it("ends the loss of a stack that is taken out of service, but not its alarm", async () => {
      const { set, red } = await behindBank({ perStack });
      await set({ c: { alarms: GROUND } });
      await set({ c: SILENT }, 5000);
      await red.ask("bank", { payload: { outOfService: ["c"] } });
      assert.deepEqual(await set({}, 2000), [line("cleared", "COMMUNICATION_LOST", "c")]);
    });

    it("keeps the bank's warnings about a silent stack that is out of service, until it is heard", async () => {
      const { set, red } = await behindBank({ perStack });
      await set({ c: { ...OPEN, current: 90, alarms: GROUND } }, 6000);
      await set({ c: SILENT }, 5000);
      await red.ask("bank", { payload: { outOfService: ["c"] } });
      assert.deepEqual(await set({}, 2000), [line("cleared", "COMMUNICATION_LOST", "c")]);
      assert.deepEqual(
        (await set({ c: OPEN })).sort(),
        ["GROUND_FAULT", "STACK_INCONSISTENT", "STACK_TRIPPED"].map((name) => line("cleared", name, "c")),
      );
    });

    it("names the stack of each of the bank's own warnings, and keeps an alarm that no stack has", async () => {
      const { send } = startAlarms({ perStack });
      const bank = (bankWarnings, alarms) => ({
        ...{ ...SUMMARY, alarms, warnings: bankWarnings, missing: [] },
        stacks: [
          { ...SUMMARY, topic: "a", bankWarnings: [] },
          { ...SUMMARY, topic: "b", bankWarnings },
        ],
      });
      const own = ["STACK_OVERLOADED", "STACK_OFF_BUS", "STACK_INCONSISTENT"];
      const told = async (...parts) => (await send(bank(...parts), { topic: "bank" })).map(lineOf).sort();
      assert.deepEqual(await told(own, []), own.map((name) => line("raised", name, "b")).sort());
      assert.deepEqual(await told(own, ["SMOKE"]), ["bank raised SMOKE "]);
      assert.deepEqual(await told([], ["SMOKE"]), own.map((name) => line("cleared", name, "b")).sort());
    });

    it("takes a released bank's summary, which has no bankWarnings", async () => {
      const stacks = [{ ...SUMMARY, topic: "a", inService: true, ...OPEN, alarms: GROUND }];
      const bank = { ...SUMMARY, warnings: ["STACK_TRIPPED"], missing: [], stacks };
      assert.deepEqual((await startAlarms({ perStack }).send(bank, { topic: "bank" })).map(lineOf), [
        line("raised", "GROUND_FAULT", "a"),
        line("raised", "STACK_TRIPPED", "a"),
      ]);
    });
  });
}

describe("mesa-alarms behind a bank", () => {
  it("does not call an alarm ended when perStack is turned on", async () => {
    const { set, deploy } = await behindBank({ remember: true });
    await set({ a: { alarms: GROUND } });
    await deploy({ remember: true, perStack: true });
    assert.deepEqual(await set({}), ["a raised GROUND_FAULT a"]);
    assert.deepEqual(await set({ a: {} }), ["bank cleared GROUND_FAULT a", "a cleared GROUND_FAULT a"]);
  });

  it("ends the bank's alarm of a stack that was taken off its list", async () => {
    const { set, deploy, bankOf } = await behindBank({ remember: true });
    await set({ c: { alarms: GROUND } });
    await deploy(undefined, { others: bankOf(["a", "b"]) });
    assert.deepEqual(await set({ c: SILENT }), ["bank cleared GROUND_FAULT c"]);
  });

  it("does not end a stack's silence with a summary in which it is missing", async () => {
    const { send, red, outputs } = startAlarms({ perStack: true, staleAfter: 2000 });
    const bank = (stack, rest) => ({ ...SUMMARY, missing: [], stacks: [{ ...stack, topic: "b" }], ...rest });
    await send(bank(SUMMARY));
    await red.pass(2000);
    assert.deepEqual(
      outputs.splice(0).map(({ topic }) => topic),
      ["a", "b"],
    );
    const starting = bank({ state: null, alarms: null, warnings: null }, { alarms: null, missing: ["b"] });
    assert.deepEqual((await send(starting)).map(lineOf), ["a cleared COMMUNICATION_LOST "]);
  });

  it("does not call a stack lost for which the bank still waits", async () => {
    const unknown = { state: null, alarms: null, warnings: null };
    const stacks = [
      { ...unknown, topic: "b", lost: true },
      { ...unknown, topic: "c", lost: false },
    ];
    const bank = { ...unknown, alarms: ["COMMUNICATION_LOST"], missing: ["b", "c"], stacks };
    const sent = await startAlarms({ perStack: true }).send(bank);
    assert.deepEqual(sent.map(lineOf), ["b raised COMMUNICATION_LOST b"]);
  });

  it("gives a stack's alarm that stack's own history", async () => {
    const { run } = await behindBank({ perStack: true, history: 400 });
    const [{ before }] = await run({ a: { current: 1 }, b: { current: 2, alarms: GROUND } });
    assert.deepEqual(new Set(before.map(({ payload }) => payload.topic)), new Set(["b"]));
  });

  it("takes a summary whose stacks are the flow's own as one battery's", async () => {
    const { lines } = startAlarms({ perStack: true });
    assert.deepEqual(await lines({ ...SUMMARY, alarms: GROUND, stacks: 3 }), [
      "raised alarm GROUND_FAULT null",
    ]);
  });
});
