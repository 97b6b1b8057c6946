const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { FakeNodeRed } = require("../support/fake-node-red");

const MINUTE = 60_000;
const START = Date.UTC(2026, 2, 1);
const FIXTURE = path.join(__dirname, "../fixtures/cells-v1.json");
const CELLS = { id: "cells", type: "mesa-cells" };

describe("mesa-cells", () => {
  let red, minute;
  const file = () => path.join(red.userDir, "mesa-bms/cells@cells.json");
  const events = () => red.messages("cells").filter(({ payload }) => payload.event);
  const told = () => events().map(({ topic, payload }) => `${topic} ${payload.event} ${payload.name}`);
  const report = async (topic) => (await red.ask("cells", { topic, payload: "report" })).payload;
  const status = async () =>
    red.pass(1000).then(() => `${red.status("cells").fill} ${red.status("cells").text}`);

  /** Replays a rest of eight cells, the third of which is `low` volts below the others. */
  async function rest(minutes, low, topic = "north") {
    for (const end = minute + minutes; minute < end; minute += 5) {
      const payload = { current: 0, cells: [3.3, 3.3, 3.3 - low, 3.3, 3.3, null, 3.3, 3.3] };
      await red.ask("cells", { topic, timestamp: START + minute * MINUTE, payload, site: "A" });
    }
  }
  async function startWith(text) {
    await red.stop();
    fs.mkdirSync(path.dirname(file()), { recursive: true });
    fs.writeFileSync(file(), text);
    red.start();
  }

  beforeEach(() => ([red, minute] = [new FakeNodeRed([CELLS]), 0]));
  afterEach(() => red.stop());

  it("sends a finding as a warning that names the cell, on a copy of the input", async () => {
    await rest(65, 0.2);
    const [{ topic, timestamp, site, payload }] = events();
    const { event, active, ...finding } = payload;
    const { text, advice, ...facts } = finding;
    assert.deepEqual(
      [topic, timestamp, site, event, active],
      ["north", START + 60 * MINUTE, "A", "raised", [finding]],
    );
    assert.deepEqual(facts, {
      name: "CELL_LOW",
      severity: "warning",
      string: 1,
      since: timestamp,
      module: null,
      cell: 3,
      value: -200,
      unit: "mV",
    });
    assert.match(text, /^Cell 3 of battery "north" stands 200 mV below/);
    assert.match(advice, /^Measure cell 3 of battery "north"/);
  });

  it("says in its status what it has no evidence on, and when readings stop or lack cells", async () => {
    assert.equal(await status(), "grey no reading yet");
    await rest(10, 0);
    assert.equal(await status(), "grey learning: no evidence yet");
    await rest(20, 0);
    assert.equal(await status(), "green no findings · no evidence on resistance, drift, heat");
    await red.ask("cells", { payload: { state: "connected", current: 0 } });
    assert.match(await status(), /^yellow no cells in the reading/);
    assert.match(red.warnings("cells")[0], /detail is "cells"/);
    await rest(5, 0);
    await red.pass(MINUTE);
    assert.match(await status(), /^yellow no reading since/);
    await assert.rejects(red.ask("cells", { payload: 5 }), { code: "INVALID_INPUT" });
    assert.match(await status(), /^red input refused/);
  });

  it("shows readings whose timestamp is stuck as stopped", async () => {
    await rest(30, 0);
    for (let count = 0; count < 20; count++) {
      minute -= 5;
      await rest(5, 0.5);
      await red.pass(1000);
    }
    assert.match(await status(), /^yellow no reading since/);
    await rest(5, 0);
    assert.match(await status(), /^green/);
  });

  it("reports each installed cell, with null for what it cannot tell, and each topic apart", async () => {
    await rest(30, 0.02);
    const { findings, cells } = await report();
    assert.deepEqual([findings, cells.map(({ cell }) => cell)], [[], [1, 2, 3, 4, 5, 7, 8]]);
    assert.deepEqual(cells[2], {
      string: 1,
      module: null,
      cell: 3,
      offset: -20,
      relativeResistance: null,
      drift: null,
    });
    await rest(5, 0, "south");
    assert.equal((await report("south")).cells[2].offset, null);
    assert.deepEqual(await report("west"), { findings: [], cells: [] });
    assert.match(red.warnings("cells")[0], /"west", which has sent no cells/);
  });

  for (const [sensitivity, found] of [
    ["low", 0],
    ["normal", 1],
    ["high", 2],
  ]) {
    it(`finds ${found} of two slightly low cells with the sensitivity ${sensitivity}`, async () => {
      red.add({ ...CELLS, sensitivity });
      await rest(65, 0.055);
      await rest(65, 0.035, "south");
      assert.equal(events().length, found);
    });
  }

  it("raises nothing again after a deploy or a crash, and clears what it raised before", async () => {
    await rest(65, 0.2);
    await red.pass(1000);
    await red.restart({ crash: true });
    await rest(120, 0.2);
    await red.deploy();
    await rest(120, 0.2);
    assert.deepEqual(told(), ["north raised CELL_LOW"]);
    await rest(70, 0);
    assert.deepEqual(told(), ["north raised CELL_LOW", "north cleared CELL_LOW"]);
  });

  it("has saved what it learnt within an hour", async () => {
    await rest(30, 0.02);
    await red.pass(35 * MINUTE);
    await red.restart({ crash: true });
    assert.equal((await report()).cells[2].offset, -20);
  });

  it("forgets a battery for good, and clears its findings", async () => {
    await rest(65, 0.2);
    await red.ask("cells", { payload: '{"forget":"north"}' });
    await red.restart();
    assert.deepEqual(
      [told().at(-1), await report("north")],
      ["north cleared CELL_LOW", { findings: [], cells: [] }],
    );
  });

  it("refuses a reading beyond its bounds, and goes on with the others", async () => {
    await rest(5, 0);
    const large = { topic: "large", payload: { current: 0, cells: Array(29_999).fill(3.3) } };
    await assert.rejects(red.ask("cells", large), { code: "BUSY", message: /30000 cells and sensors/ });
    await rest(65, 0.2);
    assert.deepEqual(told(), ["north raised CELL_LOW"]);
  });

  it("opens a file of version 1, also from an editor, sends what was unsent, and saves it whole", async () => {
    const text = fs.readFileSync(FIXTURE, "utf8");
    await startWith(`\ufeff${text.replaceAll("\n", "\r\n")}`);
    const { findings, cells } = await report("north");
    assert.deepEqual(
      findings.map(({ name, module, cell, value }) => [name, module, cell, value]),
      [["CELL_LOW", 2, 1, -210]],
    );
    assert.deepEqual(cells[2], {
      string: 1,
      module: 2,
      cell: 1,
      offset: -210,
      relativeResistance: 1.1,
      drift: -4,
    });
    await red.pass(1000);
    assert.deepEqual(told(), ["north raised CELL_LOW"]);
    await red.restart();
    assert.deepEqual(JSON.parse(fs.readFileSync(file(), "utf8")), { ...JSON.parse(text), unsent: [] });
  });

  for (const [text, message] of [
    ['{"format":"mesa-bms-cells","version":2}', /of version 2/],
    ['{"format":"mesa-bms-cells","vers', /damaged or cut off/],
    ['{"format":"mesa-bms-cells","version":1,"batteries":[{"topic":"a","strings":[{}]}]}', /damaged/],
  ]) {
    it(`leaves a file alone that it cannot read, and says why: ${message.source}`, async () => {
      await startWith(text);
      await assert.rejects(rest(5, 0), { code: "STORAGE", message });
      assert.match(await status(), /^red cannot use its file/);
      await red.restart();
      assert.equal(fs.readFileSync(file(), "utf8"), text);
    });
  }

  it("names a simulator's cell behind a read node, and follows a rename", async () => {
    const read = {
      id: "read",
      type: "mesa-read",
      connection: "bms",
      format: "summary",
      detail: "cells",
      interval: 1000,
      topic: "old",
      wires: [["fast"]],
    };
    const faster = (msg) => ({ ...msg, timestamp: red.clock.wallTime() + (minute += 5) * MINUTE });
    red.add(
      {
        id: "stack",
        type: "mesa-simulator",
        profile: "sunspec",
        strings: 2,
        cellInterfaces: 2,
        connected: true,
        load: false,
        speed: 300,
        wires: [],
      },
      { id: "bms", type: "mesa-connection", port: 5020 },
      { id: "fast", type: "function", func: faster, wires: [["cells"]] },
      read,
    );
    await red.ask("stack", {
      payload: { stateOfCharge: 9, string: 2, cell: { module: 2, cell: 7, leak: 100 } },
    });
    await red.pass(26_000);
    assert.match(events()[0].payload.text, /^Cell 7 of module 2 in string 2 of battery "old"/);
    red.add({ ...read, topic: "new" });
    await red.pass(2000);
    assert.deepEqual(told(), ["old raised CELL_LOW", "old cleared CELL_LOW", "new raised CELL_LOW"]);
  });
});
