const assert = require("node:assert/strict");
const { Machine } = require("../../../dist/src/site/sequencer/machine");
const { UNKNOWN_SUMMARY } = require("../../../dist/src/base/summary");
const { OPEN, TRIPPED, summaryOf } = require("../../support/summary");

const SETTINGS = {
  ...{ inverter: "pcs", matchVoltage: 1, matchStateOfCharge: 20, idleCurrent: 5 },
  ...{ settle: 3000, minStacks: 1, stepTimeout: 30_000, staleAfter: 2000 },
};
const CLOSED = { state: "connected", requested: "connect" };
const SILENT = UNKNOWN_SUMMARY;
/** A stack whose voltage and cells are so many percent above the usual ones. */
const above = (percent) => {
  const [voltage, minCellVoltage, maxCellVoltage] = [800, 3.27, 3.31].map(
    (volts) => volts * (1 + percent / 100),
  );
  return { voltage, minCellVoltage, maxCellVoltage };
};
const EFFECTS = {
  connect: CLOSED,
  disconnect: { ...OPEN, current: 0 },
  "reset-alarms": { alarms: [] },
  start: { state: "running" },
  stop: { state: "stopped" },
};

/** The machine on readings, every 250 ms. A device that is not `deaf` shows a command's effect in its next reading. */
class Site {
  time = 0;
  log = [];
  deaf = new Set();
  isDeploying = false;

  constructor(stacks = { a: {}, b: {} }, settings = {}, order = { order: "none" }) {
    this.devices = Object.fromEntries(
      Object.entries(stacks).map(([topic, own]) => [topic, summaryOf({ ...OPEN, ...own })]),
    );
    this.topics = Object.keys(stacks);
    this.devices.pcs = {
      state: "stopped",
      following: true,
      canStop: true,
      power: 0,
      dcVoltage: 800,
      alarms: [],
    };
    this.settings = { ...SETTINGS, ...settings };
    this.restart(order);
  }

  static running(stacks, settings) {
    const site = new Site(stacks, settings).tell("start").pass(20_000);
    assert.equal(site.state, "running");
    site.sent();
    return site;
  }

  get state() {
    return this.report.state;
  }

  restart(order = this.machine.order) {
    this.machine = new Machine(this.settings, { now: () => this.time }, () => this.isDeploying);
    this.machine.resume(order);
    return this.step();
  }

  set(topic, changes) {
    Object.assign(this.devices[topic], changes);
    return this;
  }

  step(command) {
    const stacks = this.topics.map((topic) => {
      const { inService = true, ...summary } = this.devices[topic];
      return { topic, inService, summary };
    });
    this.machine.look({ stacks, inverter: this.settings.inverter ? { ...this.devices.pcs } : undefined });
    if (command) this.machine.obey(command);
    const { report, commands = {} } = this.machine.decide();
    this.report = report;
    for (const [topic, each] of Object.entries(commands)) {
      this.log.push(`${topic} ${each}`);
      if (!this.deaf.has(topic) && this.devices[topic].state !== null) this.set(topic, EFFECTS[each]);
    }
    return this;
  }

  tell(command) {
    return this.step(command);
  }

  pass(duration) {
    for (const end = this.time + duration; this.time < end; this.step()) this.time += 250;
    return this;
  }

  /** What was sent since the last call, each once. */
  sent() {
    return [...new Set(this.log.splice(0))];
  }

  waiting(topic) {
    return this.report.waiting.find((each) => each.topic === topic)?.reason;
  }
}

const closers = (site) => site.sent().filter((line) => /( connect|reset-alarms|start)$/.test(line));

describe("the sequencer's machine", () => {
  describe("at a start", () => {
    it("stops the inverter, closes one stack after each rest, and then starts the inverter", () => {
      const site = new Site().tell("start");
      assert.deepEqual([site.state, site.pass(2750).sent()], ["starting", ["pcs stop"]]);
      assert.deepEqual(site.pass(250).sent(), ["a connect"]);
      assert.deepEqual(site.pass(3000).sent(), []);
      assert.deepEqual(site.pass(250).sent(), ["b connect"]);
      assert.deepEqual([site.pass(250).sent(), site.state], [["pcs start"], "starting"]);
      assert.deepEqual(site.pass(250).report, {
        state: "running",
        reason: "The site is running with 2 of 2 stacks.",
        waiting: [],
      });
    });

    it("begins in the middle of the largest group, and runs without the stack that is far from it", () => {
      const site = new Site({ a: above(-3), b: above(0.4), c: above(0), d: above(-0.3) })
        .tell("start")
        .pass(15_000);
      assert.deepEqual(closers(site), ["c connect", "d connect", "b connect", "pcs start"]);
      assert.equal(site.waiting("a"), "Its voltage is 3.1 % below that of the bus, and may differ by 1 %.");
    });

    for (const [name, changes, reason] of [
      ["only its voltage is off", { voltage: 809 }, /voltage is 1.2 % above/],
      ["only its cells are off", { ...above(-1.1), voltage: 800 }, /cell voltage is 1.1 % below/],
      ["its charge is off", { stateOfCharge: 39 }, /charge is 21 points below/],
      ["its voltage is unknown", { voltage: null }, /voltage cannot be compared/],
      ["a cell voltage is unknown", { maxCellVoltage: null }, /cell voltage cannot be compared/],
      ["its charge is unknown", { stateOfCharge: null }, /charge cannot be compared/],
      ["its alarms are unknown", { alarms: null }, /alarms are not known/],
      ["it has an alarm", TRIPPED, /tripped on OVER_TEMP_ALARM/],
      ["it is out of service", { inService: false }, /out of service/],
      ["it is out of service and silent", { ...SILENT, inService: false }, /out of service/],
    ]) {
      it(`leaves a stack open, and says why, if ${name}`, () => {
        const site = new Site({ a: CLOSED, b: changes }).tell("start").pass(10_000);
        assert.deepEqual([closers(site), site.state], [["pcs start"], "running"]);
        assert.match(site.waiting("b"), reason);
      });
    }

    it("waits for the other stacks to show the bus's voltage after the first has closed", () => {
      const site = new Site({ a: { voltage: 0 }, b: { voltage: 0 } }).tell("start").pass(3000);
      site.set("a", { voltage: 800 }).pass(1000);
      assert.equal(site.waiting("b"), "It waits for its turn.");
      assert.deepEqual(closers(site.set("b", { voltage: 800 }).pass(5000)), [
        "a connect",
        "b connect",
        "pcs start",
      ]);
    });

    it("takes any charge when that check is off", () => {
      Site.running({ a: {}, b: { stateOfCharge: null } }, { matchStateOfCharge: 100, minStacks: 2 });
    });

    it("counts only the net current, and 5 A for each stack on the bus", () => {
      const flowing = (current) => ({ a: { ...CLOSED, current: 40 }, b: { ...CLOSED, current }, c: {} });
      assert.deepEqual(closers(new Site(flowing(-30.1)).tell("start").pass(4000)), [
        "c connect",
        "pcs start",
      ]);
      for (const current of [-30, null]) {
        const site = new Site(flowing(current)).tell("start").pass(33_000);
        assert.deepEqual([closers(site), site.state], [[], "fault"]);
        assert.match(site.report.reason, /did not come to rest within 30 s/);
      }
    });

    it("closes nothing if too few stacks match", () => {
      const site = new Site({ a: {}, b: above(5) }, { minStacks: 2 }).tell("start").pass(4000);
      assert.deepEqual([closers(site), site.state], [[], "fault"]);
      assert.equal(site.report.reason, "Only 1 stack can be on the bus, and the site needs 2.");
    });

    for (const [changes, reason] of [
      [{ canStop: false }, /cannot be started and stopped/],
      [{ state: "fault", alarms: ["OVER_TEMP"] }, /inverter tripped on OVER_TEMP/],
      [{ state: "starting" }, /inverter did not stop. Check the wire/],
    ]) {
      it(`closes nothing before an inverter with ${JSON.stringify(changes)}`, () => {
        const site = new Site().set("pcs", changes);
        site.deaf.add("pcs");
        assert.deepEqual([closers(site.tell("start").pass(34_000)), site.state], [[], "fault"]);
        assert.match(site.report.reason, reason);
      });
    }

    it("repeats a connect, withdraws it at the time-out, and goes on with the others", () => {
      const site = new Site();
      site.deaf.add("a");
      site.tell("start").pass(32_750);
      assert.ok(site.log.filter((line) => line === "a connect").length > 3);
      assert.deepEqual(site.sent(), ["pcs stop", "a connect"]);
      assert.deepEqual(
        [site.pass(5000).sent(), site.state],
        [["a disconnect", "b connect", "pcs start"], "running"],
      );
      assert.match(site.waiting("a"), /did not react to a connect. Check the wire .* names/);
    });

    for (const [name, changes] of [
      ["trips", { ...TRIPPED, requested: "connect" }],
      ["is taken out of service", { ...OPEN, inService: false }],
      ["opens again", OPEN],
    ]) {
      it(`withdraws the connect of a stack that ${name} while it closes, and does not try again`, () => {
        const site = new Site({ a: CLOSED, b: {} });
        site.deaf.add("b");
        site.tell("start").pass(3000).set("b", { state: "connecting" }).pass(500).sent();
        site.deaf.clear();
        assert.deepEqual(site.set("b", changes).pass(250).sent(), ["b disconnect"]);
        assert.deepEqual(site.pass(40_000).sent(), ["pcs start"]);
      });
    }

    it("takes a moment's current for no load while a stack closes, but withdraws under a lasting one", () => {
      const site = new Site({ a: CLOSED, b: {} });
      site.deaf.add("b");
      site.tell("start").pass(3000).set("b", { state: "connecting" }).set("a", { current: 40 }).sent();
      assert.deepEqual(site.pass(2750).sent(), []);
      assert.deepEqual(site.pass(500).sent(), ["b disconnect"]);
    });

    it("withdraws a connect at once when the inverter measures the load too", () => {
      const site = new Site({ a: CLOSED, b: {} });
      site.deaf.add("b");
      site.tell("start").pass(3000).set("b", { state: "connecting" }).sent();
      site.set("a", { current: 40 }).set("pcs", { power: 32_000 });
      assert.deepEqual(site.pass(250).sent(), ["b disconnect"]);
    });

    it("withdraws a connect that is under way when another stack has been missing for a second", () => {
      const site = new Site();
      site.deaf.add("a");
      site.tell("start").pass(3500).set("a", { state: "connecting" }).sent();
      assert.deepEqual(site.set("b", SILENT).pass(750).sent(), []);
      assert.deepEqual([site.pass(500).sent(), site.state], [["a disconnect"], "unknown"]);
      site.set("a", OPEN).set("b", summaryOf(OPEN)).pass(15_000);
      assert.deepEqual([site.sent(), site.state], [["b connect", "pcs start"], "running"]);
      assert.match(site.waiting("a"), /Another stack fell silent/);
    });

    it("withdraws the connect that a reset has caused, too, while another stack is missing", () => {
      const site = new Site({ a: TRIPPED, b: {} });
      site.deaf.add("a");
      assert.equal(site.tell("reset-alarms").tell("start").pass(3500).sent().at(-1), "a reset-alarms");
      site.set("a", { state: "connecting", alarms: [] }).set("b", SILENT);
      assert.deepEqual(site.pass(1250).sent(), ["a disconnect"]);
    });

    for (const [name, changes, expected] of [
      ["trips", { alarms: ["OVER_TEMP_ALARM"] }, ["a disconnect"]],
      ["is taken out of service", { inService: false }, ["a disconnect"]],
      ["is well", {}, []],
    ]) {
      it(`still watches a closing stack that ${name} while the inverter is silent`, () => {
        const site = new Site();
        site.deaf.add("a");
        site.tell("start").pass(3500).set("a", { requested: "connect" }).sent();
        assert.deepEqual(site.set("pcs", { state: null }).set("a", changes).pass(5000).sent(), expected);
      });
    }

    it("waits for a stack that someone else is closing, and withdraws a connect that is only pending", () => {
      const site = new Site({ a: {}, b: {}, c: {} }).tell("start");
      site.set("b", { state: "connecting" }).set("c", { requested: "connect" }).pass(10_000);
      assert.deepEqual(site.sent(), ["pcs stop", "c disconnect"]);
      assert.deepEqual(site.set("b", CLOSED).pass(3250).sent(), ["a connect"]);
    });

    it("does not close again a stack that a person opens meanwhile", () => {
      const site = new Site().tell("start").pass(4000).set("a", OPEN);
      site.sent();
      assert.deepEqual(closers(site.pass(20_000).tell("start").pass(10_000)), ["b connect", "pcs start"]);
    });

    for (const topic of ["b", "pcs"]) {
      it(`closes nothing while ${topic} is silent, and gives up after the time-out`, () => {
        const site = new Site().set(topic, { state: null }).tell("start").pass(29_000);
        assert.deepEqual([site.state, site.pass(1500).state], ["unknown", "fault"]);
        assert.deepEqual(
          [closers(site.set(topic, EFFECTS[topic === "b" ? "disconnect" : "stop"]).pass(20_000)), site.state],
          [[], "fault"],
        );
      });
    }

    it("stops an inverter that has not started in time", () => {
      const site = new Site({ a: CLOSED });
      site.pass(1000).deaf.add("pcs");
      assert.deepEqual(
        [site.tell("start").pass(33_000).sent(), site.state],
        [["pcs start", "pcs stop"], "fault"],
      );
    });

    it("commands no inverter when none is named", () => {
      const site = new Site({ a: {} }, { inverter: "" }).tell("start").pass(4000);
      assert.deepEqual([site.sent(), site.state], [["a connect"], "running"]);
      assert.deepEqual([site.tell("stop").pass(4000).sent(), site.state], [["a disconnect"], "stopped"]);
    });
  });

  describe("at a join", () => {
    const withOpen = (changes) =>
      Site.running()
        .set("b", { ...OPEN, ...changes })
        .set("a", { current: 100 })
        .pass(10_000);

    it("joins nothing unasked, nor at a repeated start", () => {
      const site = withOpen().tell("start").set("a", { current: 0 }).pass(60_000);
      assert.deepEqual([site.sent(), site.waiting("b")], [[], "It is open. Ask for a join to close it."]);
    });

    it("holds, comes to rest, closes and goes on", () => {
      const site = withOpen().tell("join");
      assert.deepEqual([site.state, site.pass(5000).sent()], ["joining", []]);
      assert.deepEqual(site.set("a", { current: 0 }).pass(3000).sent(), []);
      assert.deepEqual([site.pass(500).sent(), site.state], [["b connect"], "running"]);
    });

    it("holds for the settling time even if the site was idle, since a setpoint may be on its way", () => {
      const site = withOpen().set("a", { current: 0 }).pass(10_000).tell("join");
      assert.deepEqual([site.pass(2750).sent(), site.pass(250).sent()], [[], ["b connect"]]);
    });

    it("compares again at rest, and keeps that verdict under load", () => {
      const site = withOpen(above(-0.8)).tell("join");
      site.set("a", { current: 0, ...above(1) }).pass(4000);
      assert.deepEqual([site.sent(), site.state], [[], "running"]);
      site.set("a", { current: 100, ...above(0) }).pass(1000);
      assert.match(site.waiting("b"), /voltage is 1.8 % below .* last at rest/);
    });

    for (const changes of [above(-4.1), { stateOfCharge: 90 }, TRIPPED]) {
      it(`causes no hold for a stack with ${JSON.stringify(changes).slice(0, 40)}`, () => {
        assert.equal(withOpen(changes).tell("join").state, "running");
      });
    }

    it("goes on without the stack if the site does not come to rest", () => {
      const site = withOpen().tell("join").pass(30_000);
      assert.deepEqual([site.sent(), site.state], [[], "running"]);
      assert.match(site.waiting("b"), /did not come to rest/);
    });

    it("is refused on a site that does not run", () => {
      assert.throws(() => new Site().tell("join"), { code: "INVALID_INPUT", message: /Send "start"/ });
    });
  });

  describe("at a stop", () => {
    const loaded = () => Site.running().set("a", { current: 50 }).set("b", { current: 50 }).pass(1000);
    const unload = (site) => site.set("a", { current: 0 }).set("b", { current: 0 });

    it("holds, stops the inverter after the settling time, and opens all at rest", () => {
      const site = loaded().tell("stop");
      assert.deepEqual(
        [site.state, site.pass(2750).sent(), site.pass(250).sent()],
        ["stopping", [], ["pcs stop"]],
      );
      assert.deepEqual(unload(site).pass(3000).sent(), []);
      assert.deepEqual([site.pass(500).sent(), site.state], [["a disconnect", "b disconnect"], "stopped"]);
    });

    it("stops the inverter at once on a site that is at rest", () => {
      assert.deepEqual(Site.running().tell("stop").sent(), ["pcs stop"]);
    });

    it("takes back the inverter's start at once, although the site is not yet at rest", () => {
      const site = new Site({ a: {} });
      site.deaf.add("pcs");
      site.tell("start").pass(3500);
      assert.equal(site.sent().at(-1), "pcs start");
      assert.deepEqual(site.tell("stop").sent(), ["pcs stop"]);
    });

    it("opens nothing on a summary of the inverter that may be older than its start", () => {
      const site = new Site({ a: {} });
      site.deaf.add("pcs");
      site.tell("start").pass(8000).sent();
      assert.deepEqual(site.tell("stop").pass(2750).sent(), ["pcs stop"]);
      assert.ok(site.pass(250).sent().includes("a disconnect"));
    });

    it("opens under load only at the time-out, however often it is asked", () => {
      const site = loaded();
      for (let second = 0; second < 32; second++) site.tell("stop").pass(1000);
      assert.deepEqual(
        [site.sent(), site.pass(1000).sent()],
        [["pcs stop"], ["a disconnect", "b disconnect"]],
      );
    });

    it("withdraws a connect at once, and sends nothing that closes, in whichever moment of a start it comes", () => {
      for (let moment = 0; moment <= 12_000; moment += 250) {
        const site = new Site({ a: {}, b: TRIPPED, c: {} }).tell("reset-alarms").tell("start").pass(moment);
        const [closing, last] = site.log.at(-1).split(" ");
        const isUnderWay = last === "connect" && site.report.reason === `Closing ${closing}.`;
        if (isUnderWay) site.set(closing, { state: "connecting" });
        site.sent();
        site.tell("stop");
        if (isUnderWay) assert.ok(site.log.includes(`${closing} disconnect`));
        assert.deepEqual([closers(site.pass(10_000)), site.state], [[], "stopped"]);
      }
    });

    it("names a stack that is not seen open, keeps that through further stops, and ends once it is open", () => {
      const site = Site.running();
      site.deaf.add("b");
      assert.equal(site.tell("stop").pass(34_000).tell("stop").state, "fault");
      assert.match(site.report.reason, /^Not seen open: b\. Treat the bus as live\. .*Check the wire/);
      site.pass(600_000).log.length = 0;
      assert.equal(site.pass(300_000).log.length, 10);
      site.deaf.clear();
      assert.equal(site.pass(31_000).state, "stopped");
    });

    it("takes a stack that says it is open but carries current for live", () => {
      const site = Site.running({ a: {} });
      site.deaf.add("a");
      assert.equal(
        site
          .tell("stop")
          .set("a", { ...OPEN, current: 20 })
          .pass(61_000).state,
        "fault",
      );
    });

    it("tells a silent stack to open at the time-out, and again at rest when it is back", () => {
      const site = Site.running().set("b", SILENT).tell("stop").pass(29_000);
      assert.deepEqual([site.sent(), site.state], [["pcs stop"], "unknown"]);
      assert.deepEqual(
        [site.pass(35_000).sent(), site.state],
        [["a disconnect", "b disconnect", "pcs stop"], "fault"],
      );
      assert.equal(site.set("b", summaryOf()).pass(4000).state, "stopped");
    });

    for (const [name, currentAt] of [
      ["is not known", () => null],
      ["comes and goes", (second) => (second % 10 === 0 ? 0 : 50)],
    ]) {
      it(`tells a stack that has missed its disconnect again, although the current ${name}`, () => {
        const site = Site.running().set("b", SILENT).tell("stop").pass(70_000).set("b", summaryOf());
        const pass = (seconds) => {
          for (let second = 1; second <= seconds; second++)
            site.set("b", { current: currentAt(second) }).pass(1000);
          return site.sent().includes("b disconnect");
        };
        site.sent();
        assert.deepEqual([pass(30), pass(1)], [false, true]);
      });
    }

    it("sends nothing more for a stop that is repeated while the inverter is silent", () => {
      const site = new Site().set("pcs", { state: null }).pass(5000);
      for (let each = 0; each < 100; each++) site.tell("stop").pass(250);
      assert.deepEqual(site.log, ["pcs stop"]);
    });

    it("does not let a repeated stop hide an inverter that has not stopped", () => {
      const site = Site.running();
      site.deaf.add("pcs");
      site.tell("stop").pass(31_000).sent();
      const states = new Set();
      for (let second = 0; second < 60; second++) states.add(site.tell("stop").pass(1000).state);
      assert.deepEqual([[...states], site.sent()], [["fault"], ["pcs stop"]]);
    });

    it("opens at rest although the inverter is silent", () => {
      const site = Site.running().set("pcs", { state: null }).tell("stop").pass(4000);
      assert.deepEqual([site.sent(), site.state], [["pcs stop", "a disconnect", "b disconnect"], "unknown"]);
    });

    it("is finished before a start that comes meanwhile, and a second stop cancels that start", () => {
      const site = Site.running().tell("stop").tell("start").pass(15_000);
      assert.deepEqual(site.sent(), [
        "pcs stop",
        "a disconnect",
        "b disconnect",
        "a connect",
        "b connect",
        "pcs start",
      ]);
      assert.deepEqual(
        [closers(site.tell("stop").tell("start").tell("stop").pass(15_000)), site.state],
        [[], "stopped"],
      );
      assert.deepEqual(site.tell("stop").sent(), []);
    });

    it("keeps a start for its end, in whichever of its steps that comes", () => {
      for (const reason of [/power to fall/, /^Stopping the inverter/, /come to rest/, /^Opening/]) {
        const site = loaded().tell("stop");
        while (!reason.test(site.report.reason)) {
          if (site.devices.pcs.state === "stopped") unload(site);
          assert.equal(site.pass(250).state, "stopping");
        }
        site.deaf.add("a").add("pcs");
        site.set("a", CLOSED).tell("start");
        assert.deepEqual([site.state, closers(site)], ["stopping", []]);
        assert.match(site.report.reason, /A start follows/);
        site.deaf.clear();
        unload(site).pass(20_000);
        assert.deepEqual([closers(site), site.state], [["a connect", "b connect", "pcs start"], "running"]);
      }
    });

    it("drops a start that waits for it if it fails, or at a restart", () => {
      const failed = Site.running();
      failed.deaf.add("b");
      assert.equal(failed.tell("stop").tell("start").pass(40_000).state, "fault");
      for (const site of [failed.set("b", OPEN), Site.running().tell("stop").tell("start").restart()])
        assert.deepEqual([closers(site.pass(20_000)), site.state], [[], "stopped"]);
    });
  });

  describe("with a stack that has tripped", () => {
    it("resets the inverter at once, and the stack once at its turn, after its connect was seen withdrawn", () => {
      const site = Site.running().set("b", { ...TRIPPED, requested: "connect" });
      site.deaf.add("b");
      assert.deepEqual(site.tell("reset-alarms").pass(10_000).sent(), ["pcs reset-alarms", "b disconnect"]);
      assert.deepEqual(site.set("b", OPEN).pass(3000).sent(), []);
      assert.deepEqual(site.pass(60_000).log, ["b reset-alarms", "b disconnect"]);
      assert.match(site.waiting("b"), /reset did not clear its alarms/);
      assert.equal(site.state, "running");
    });

    it("connects it after the reset", () => {
      const site = Site.running().set("b", TRIPPED).tell("reset-alarms").pass(5000);
      assert.deepEqual(
        [site.sent(), site.state],
        [["pcs reset-alarms", "b reset-alarms", "b connect"], "running"],
      );
    });

    it("does not reset one that does not match, nor later when it does", () => {
      const site = Site.running()
        .set("b", { ...TRIPPED, ...above(2) })
        .tell("reset-alarms")
        .pass(5000);
      assert.deepEqual(site.set("b", above(0)).tell("join").pass(10_000).sent(), ["pcs reset-alarms"]);
    });

    it("withdraws its pending connect in any state", () => {
      for (const site of [new Site(), Site.running()]) {
        assert.deepEqual(
          site
            .set("b", { ...TRIPPED, requested: "connect" })
            .pass(250)
            .sent(),
          ["b disconnect"],
        );
      }
    });

    for (const [name, meanwhile, isReset] of [
      ["nine minutes", (site) => site.pass(540_000), true],
      ["ten minutes", (site) => site.pass(600_000), false],
      ["a stop", (site) => site.tell("stop"), false],
      ["a restart", (site) => site.restart(), false],
      ["a new alarm", (site) => site.set("b", { alarms: ["OVER_TEMP_ALARM", "GROUND_FAULT"] }), false],
      ["the alarm's return", (site) => site.set("b", { alarms: [] }).pass(250).set("b", TRIPPED), false],
    ]) {
      it(`${isReset ? "resets" : "does not reset"} it at a start after ${name}`, () => {
        const site = new Site({ a: {}, b: TRIPPED }).tell("reset-alarms");
        meanwhile(site).pass(250).tell("start").pass(20_000);
        assert.deepEqual([site.sent().includes("b reset-alarms"), site.state], [isReset, "running"]);
      });
    }
  });

  describe("while the site runs", () => {
    for (const [name, topic, changes, reason] of [
      ["too few stacks are left", "b", TRIPPED, /^Only 1 stack remained on the bus, and the site needs 2/],
      ["the inverter trips", "pcs", { state: "fault" }, /^The inverter tripped/],
      ["the inverter stops", "pcs", { state: "stopped" }, /stopped without being told/],
    ]) {
      it(`is in fault, with the inverter stopped, until a start or stop, when ${name}`, () => {
        const site = Site.running(undefined, { minStacks: 2 }).set(topic, changes).pass(250);
        assert.deepEqual([site.sent(), site.state], [["pcs stop"], "fault"]);
        assert.match(site.report.reason, reason);
        site.set("b", summaryOf()).tell("reset-alarms").pass(60_000);
        assert.deepEqual([site.sent(), site.state], [["pcs reset-alarms"], "fault"]);
        assert.equal(site.restart().pass(1000).state, "fault");
        assert.equal(site.tell("start").pass(5000).state, "running");
      });
    }

    it("stops an inverter that does not follow only once current has flowed for the settling time", () => {
      const site = Site.running().set("pcs", { following: false }).pass(10_000).set("a", { current: 50 });
      assert.deepEqual(
        [site.pass(3000).state, site.pass(250).state, site.sent()],
        ["running", "fault", ["pcs stop"]],
      );
    });

    it("keeps telling a silent inverter to stop once current has flowed for the settling time", () => {
      const site = Site.running().set("pcs", { state: null }).pass(10_000).set("a", { current: 50 });
      site.deaf.add("pcs");
      assert.deepEqual([site.pass(3000).state, site.sent()], ["unknown", []]);
      assert.deepEqual([site.pass(1250).state, site.log.length], ["fault", 2]);
      assert.match(site.report.reason, /^Current flowed while the inverter was silent/);
      assert.deepEqual(new Set(site.sent()), new Set(["pcs stop"]));
      assert.deepEqual(site.set("a", { current: 0 }).pass(60_000).sent(), []);
    });

    it("goes by the inverter's own power while the stacks are silent, and a stop does not put that off", () => {
      const site = Site.running()
        .set("a", SILENT)
        .set("b", SILENT)
        .set("pcs", { following: false })
        .pass(10_000);
      assert.deepEqual([site.state, site.sent()], ["unknown", []]);
      assert.deepEqual(site.set("pcs", { power: 90_000 }).pass(2000).tell("stop").pass(1250).sent(), [
        "pcs stop",
      ]);
    });

    it("is unknown through any silence, and then goes on", () => {
      const site = Site.running().set("b", SILENT).pass(100_000);
      assert.equal(
        site.report.reason,
        "Nothing is heard from b. The site is held at zero until all are heard.",
      );
      assert.deepEqual([site.set("b", { inService: false }).pass(250).state, site.sent()], ["running", []]);
    });

    it("reports a stack that someone else closes, and leaves it closed", () => {
      const site = Site.running().set("b", OPEN).pass(250).set("b", { state: "connecting" }).pass(1000);
      assert.match(site.set("b", CLOSED).pass(5000).report.reason, /Someone else has closed b/);
      const stopped = new Site().set("b", { state: "connecting" }).pass(1000).set("b", CLOSED).pass(5000);
      assert.deepEqual([site.sent(), stopped.sent(), stopped.state], [[], [], "fault"]);
      assert.match(stopped.report.reason, /^Not open, although the site was not started: b/);
    });
  });

  describe("after a restart", () => {
    it("closes and starts nothing, in whichever moment of a start it comes", () => {
      const states = new Set();
      for (let moment = 0; moment <= 8000; moment += 250) {
        const site = new Site({ a: {}, b: TRIPPED }).tell("reset-alarms").tell("start").pass(moment);
        site.sent();
        assert.deepEqual(closers(site.restart().pass(40_000)), []);
        assert.equal(site.state, site.devices.pcs.state === "running" ? "running" : "fault");
        states.add(site.state);
      }
      assert.deepEqual([...states], ["fault", "running"]);
    });

    it("withdraws a connect that is under way before it goes on", () => {
      const site = Site.running().set("b", { state: "connecting" }).restart();
      assert.deepEqual(
        [site.sent(), site.state, site.pass(3250).state],
        [["b disconnect"], "unknown", "running"],
      );
    });

    it("says that a join is needed for a reset that came before the site was found running", () => {
      const site = Site.running()
        .set("b", TRIPPED)
        .set("pcs", { state: null })
        .restart()
        .tell("reset-alarms");
      assert.equal(site.set("pcs", { state: "running" }).pass(5000).state, "running");
      assert.match(site.waiting("b"), /Ask for a join/);
      assert.ok(site.tell("join").pass(10_000).sent().includes("b connect"));
    });

    it("finishes a stop", () => {
      const site = Site.running().set("a", { current: 50 }).pass(250).tell("stop").restart();
      assert.equal(site.set("a", { current: 0 }).pass(7000).state, "stopped");
      assert.deepEqual(site.machine.order, { order: "none" });
    });

    it("does not take an unfinished start for a running site when no inverter is named", () => {
      assert.equal(new Site(undefined, { inverter: "" }).tell("start").pass(4000).restart().state, "fault");
    });

    it("takes a long pause for one, and a short one or a deploy for no time", () => {
      const paused = (duration) => {
        const site = new Site().tell("start").pass(4000);
        site.time += duration;
        return site.pass(10_000).state;
      };
      assert.deepEqual([paused(14_000), paused(16_000)], ["running", "fault"]);
      const site = Site.running({ a: {} }, { stepTimeout: 6000 })
        .set("a", { current: 50 })
        .tell("stop")
        .pass(4000);
      site.isDeploying = true;
      assert.deepEqual(site.pass(9000).sent(), ["pcs stop"]);
    });
  });
});
