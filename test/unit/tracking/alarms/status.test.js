const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { startAlarms } = require("../../../support/alarms");
const { temporaryFolder } = require("../../../support/folders");

const [WELL, WARNED, TRIPPED] = [[], ["OTHER_WARNING"], ["FAN_ERROR", "OTHER_WARNING"]].map((Evt1) => ({
  Evt1,
}));
const SLOW = [WELL, 60000, WELL, 60000, WELL, 60000, WELL];
const STOPPED = "no reading since (time)";

/** Each step is a payload to send, or milliseconds to wait. */
const SITUATIONS = [
  ["starting", {}, [], "grey", "no reading yet"],
  ["working", {}, [WELL], "green", "no alarms"],
  ["with a warning", {}, [WARNED], "yellow", "1 warning"],
  ["with an alarm", {}, [TRIPPED], "red", "1 alarm · 1 warning"],
  ["without event points", {}, [{ SoC: 62 }], "yellow", "alarms unknown: not in the reading"],
  [
    "while a summary's alarms are unknown",
    {},
    [{ state: null, alarms: null, warnings: [] }],
    "yellow",
    "alarms unknown: not in the reading",
  ],
  ["in an outage after one reading", {}, [WELL, 10000], "yellow", STOPPED],
  ["in an outage of quick polls", {}, [WELL, 250, WELL, 2000], "yellow", STOPPED],
  ["between slow polls", {}, [...SLOW, 1, WELL, 178000], "green", "no alarms"],
  ["in an outage of slow polls", {}, [...SLOW, 180000], "yellow", STOPPED],
  ["in an outage just after a long one", {}, [WELL, 250, WELL, 3600000, WELL, 6000], "yellow", STOPPED],
  ["in an outage, with an alarm", {}, [TRIPPED, 10000], "red", `1 alarm · ${STOPPED} · 1 warning`],
  ["in an outage beyond staleAfter", { staleAfter: 30000 }, [WELL, 30000], "red", `1 alarm · ${STOPPED}`],
  ["after a refused input", {}, [WELL, "nonsense"], "red", "input refused"],
  ["recovered from that", {}, ["nonsense", WELL], "green", "no alarms"],
  ["recovered from an outage", { staleAfter: 30000 }, [WELL, 40000, WELL], "green", "no alarms"],
];

describe("the status of mesa-alarms", () => {
  for (const [situation, options, steps, fill, text] of SITUATIONS) {
    it(`is ${fill} ${situation}`, async () => {
      const alarms = startAlarms(options);
      for (const step of steps) {
        if (typeof step === "number") await alarms.pass(step);
        else if (step === "nonsense") await assert.rejects(alarms.send(step));
        else await alarms.send(step);
      }
      // A new text waits for a second at most, and a new colour does not wait.
      assert.equal(alarms.red.status("alarms").fill, fill);
      const [, shown] = await alarms.status();
      assert.ok(shown.length <= 60);
      assert.equal(shown.replace(/\d+ \w{3} \d\d:\d\d:\d\d/, "(time)"), text);
    });
  }

  for (const [ending, end] of [
    ["shows its alarms", (alarms) => alarms.send(WELL)],
    ["is forgotten", (alarms) => alarms.send({ forget: "a" })],
  ]) {
    it(`is not green for another battery's reading, until the one with unknown alarms ${ending}`, async () => {
      const alarms = startAlarms();
      await alarms.send({ state: "connected", alarms: null });
      await alarms.send(WELL, { topic: "b" });
      assert.deepEqual(await alarms.status(), ["yellow", "alarms unknown: not in the reading"]);
      await end(alarms);
      await alarms.send(WELL, { topic: "b" });
      assert.deepEqual(await alarms.status(), ["green", "no alarms"]);
    });
  }

  it("is red when its file has failed", async () => {
    const userDir = temporaryFolder();
    fs.mkdirSync(path.join(userDir, "mesa-bms"));
    fs.writeFileSync(path.join(userDir, "mesa-bms/alarms@alarms.json"), "");
    const alarms = startAlarms({ remember: true }, { userDir });
    await alarms.send(WELL);
    fs.rmSync(userDir, { recursive: true });
    assert.deepEqual(await alarms.status(), ["red", "cannot use its file"]);
  });
});
