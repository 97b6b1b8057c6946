// Addresses are worked out from the definitions: 802 at 40070, and with one string, 704 at 40194.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { allowFrom } = require("../../dist/src/site/server/commands/networks");
const { Repeats } = require("../../dist/src/site/server/commands/repeats");
const { Writers } = require("../../dist/src/site/server/commands/writers");
const { FakeNodeRed } = require("../support/fake-node-red");
const { connectModbus } = require("../support/modbus-client");
const { SequencedSite } = require("../support/sequenced-site");
const { summaryOf } = require("../support/summary");

const [LOC_REM_CTL, CTRL_HB, ALM_RST, SET_OP] = [40087, 40089, 40090, 40120];
const [W_SET_ENA, W_SET_MOD, W_SET] = [40216, 40217, 40218];
const SERVER = { id: "server", type: "mesa-server", commands: true, staleAfter: 3_600_000 };
const watts = (value) => [value >> 16, value & 0xffff];

describe("mesa-server's commands", () => {
  let red, client, logs;
  async function connect() {
    await red.pass(100);
    await red.ask("server", { topic: "bank", payload: summaryOf() });
    client = await red.clock.until(connectModbus(11502, red.network.net));
  }
  async function start(changes) {
    [red, logs] = [new FakeNodeRed([{ ...SERVER, ...changes }]), []];
    red.on("log", ({ text }) => logs.push(text));
    await connect();
  }
  const restart = async (options) => (await red.restart(options), connect());
  afterEach(() => red.stop());

  const write = (...all) => red.clock.until(client.write(...all));
  const read = (...all) => red.clock.until(client.read(...all));
  const control = (control, others) => red.ask("server", { payload: { control }, ...others });
  const commands = () => red.messages("server", 0).map(({ payload }) => payload.command);
  const wishes = () => red.messages("server", 1).map(({ payload }) => payload);
  const file = () => path.join(red.userDir, "mesa-bms", "server@server.json");
  async function cycle(seconds, ...all) {
    for (let second = 0; second < seconds; second++) await write(...all).then(() => red.pass(1000));
  }

  it("sends and logs a start, a reset and a stop, also without a summary", async () => {
    await start({ staleAfter: 1000 });
    await red.pass(2000);
    for (const [address, value] of [
      [SET_OP, 1],
      [ALM_RST, 0],
      [ALM_RST, 1],
      [SET_OP, 2],
    ]) {
      assert.equal(await write(address, value), "written");
    }
    assert.deepEqual(commands(), ["start", "reset-alarms", "stop"]);
    assert.deepEqual(
      logs,
      commands().map((command) => `127.0.0.1 has commanded "${command}".`),
    );
    const { payload, client: address } = red.messages("server").at(-1);
    assert.ok(Math.abs(payload.timestamp - red.clock.wallTime()) < 100 && address === "127.0.0.1");
  });

  it("does not let a PLC's cycle undo a stop, through local control, a deploy, a pause and a crash", async () => {
    await start();
    await cycle(3, SET_OP, 1);
    await write(SET_OP, 2);
    await control("local");
    await cycle(12, SET_OP, 1);
    await control("remote");
    await cycle(2, SET_OP, 1);
    await red.deploy(red.flows, { closing: 3000 });
    await red.pause(15_000);
    await cycle(2, SET_OP, 1);
    await restart({ crash: true, downtime: 30_000 });
    await cycle(12, SET_OP, 1);
    assert.deepEqual(commands(), ["start", "stop"]);
    await red.pass(9100);
    await restart();
    await write(SET_OP, 1);
    assert.deepEqual(commands(), ["start", "stop", "start"]);
  });

  it("takes the second write of a cycle for no command, also after a crash that follows the first", async () => {
    await start();
    await cycle(1, SET_OP, 1);
    await restart({ crash: true });
    await cycle(2, SET_OP, 1);
    assert.deepEqual(commands(), ["start"]);
  });

  it("takes a reset again once that write has been left out for 10 s", async () => {
    await start();
    for (const wait of [0, 9900, 9900, 10_100]) await red.pass(wait).then(() => write(ALM_RST, 1));
    assert.deepEqual(commands(), ["reset-alarms", "reset-alarms"]);
  });

  for (const writes of [
    [
      [W_SET, ...watts(-70_000)],
      [W_SET_ENA, 1],
    ],
    [
      [W_SET_ENA, 1],
      [W_SET, ...watts(-70_000)],
    ],
    [[W_SET_ENA, 1, 1, ...watts(-70_000)]],
  ]) {
    it(`sends the wish at once, each second, and one 0 at its end, after ${writes.join(" and ")}`, async () => {
      await start();
      for (const each of writes) await write(...each);
      assert.deepEqual(wishes(), [-70_000]);
      await red.pass(2500);
      assert.equal(red.status("server").text, "1 of 16 clients · wish: charging 70 kW");
      await write(W_SET_ENA, 0);
      await red.pass(20_000);
      assert.deepEqual(wishes(), [-70_000, -70_000, -70_000, 0]);
    });
  }

  it("lets a wish expire unless CtrlHb changes, and then needs a new WSet", async () => {
    await start({ setpointExpires: 2500 });
    await write(W_SET_ENA, 1, 1, 0, 500);
    for (const beat of [1, 2, 2, 2]) await red.pass(1100).then(() => write(CTRL_HB, beat));
    await red.pass(400);
    assert.deepEqual(wishes(), [500, 500, 500, 500, 500, 0]);
    await write(CTRL_HB, 3);
    await write(W_SET_ENA, 1);
    assert.deepEqual([await read(W_SET_ENA, 4), wishes().length], [[1, 1, 0, 0], 6]);
    await write(W_SET, 0, 600);
    assert.equal(wishes().at(-1), 600);
  });

  it("does not repeat a wish that expired in a pause", async () => {
    await start();
    await write(W_SET_ENA, 1, 1, 0, 500);
    await red.pause(11_000);
    await red.pass(2000);
    assert.deepEqual(wishes(), [500, 0]);
  });

  it("refuses a start during a deploy, and sends a stop and a wish's end after it", async () => {
    await start({ setpointExpires: 900 });
    await write(W_SET_ENA, 1, 1, 0, 500);
    const deploy = red.beginDeploy(red.flows, { closing: 3000 });
    await red.pass(500);
    assert.deepEqual([await write(SET_OP, 1), await write(SET_OP, 2)], [{ exception: 6 }, "written"]);
    await red.clock.until(deploy);
    await red.pass(10);
    assert.deepEqual([commands(), wishes()], [["stop"], [500, 0]]);
  });

  it("ends the wish in local control, takes only a stop, and stays so over a restart", async () => {
    await start();
    await write(W_SET_ENA, 1, 1, 0, 500);
    await control("remote");
    assert.deepEqual([await read(LOC_REM_CTL), wishes()], [[0], [500]]);
    await control("local");
    await restart();
    await assert.rejects(control("remote", { retain: true }), /retained/);
    await assert.rejects(control("auto"), /must be "local" or "remote"/);
    for (const each of [
      [SET_OP, 1],
      [ALM_RST, 1],
      [W_SET_ENA, 1],
      [W_SET, 0, 5],
    ]) {
      assert.deepEqual(await write(...each), { exception: 1 });
    }
    await write(SET_OP, 2);
    assert.deepEqual([await read(LOC_REM_CTL), commands(), wishes()], [[1], ["stop"], [500, 0]]);
    await control("remote");
    await write(SET_OP, 1);
    assert.deepEqual(commands(), ["stop", "start"]);
  });

  it("opens a file of version 1, also as an editor saves it", async () => {
    await start();
    fs.mkdirSync(path.dirname(file()), { recursive: true });
    const text = fs.readFileSync(path.join(__dirname, "../fixtures/server-v1.json"), "utf8");
    for (const saved of [text, `\ufeff${text.replaceAll(",", ",\r\n")}`]) {
      await red.stop();
      fs.writeFileSync(file(), saved);
      red.start();
      await connect();
      assert.deepEqual(await read(LOC_REM_CTL), [1]);
      await control("remote");
      assert.deepEqual([await write(SET_OP, 1), commands(), red.errors()], ["written", [], []]);
    }
  });

  it("is in local control, and red, with a file that is damaged, and leaves that alone", async () => {
    await start();
    fs.mkdirSync(path.dirname(file()), { recursive: true });
    fs.writeFileSync(file(), '{"format":"mesa-bms-ser');
    await restart();
    assert.deepEqual([await write(SET_OP, 1), red.status("server").fill], [{ exception: 1 }, "red"]);
    assert.deepEqual(
      red.errors().map(({ code }) => code),
      ["STORAGE"],
    );
    await control("remote");
    assert.deepEqual(
      [await write(SET_OP, 1), fs.readFileSync(file(), "utf8")],
      ["written", '{"format":"mesa-bms-ser'],
    );
  });

  it("checks a write whole, and changes nothing if a part is wrong", async () => {
    await start();
    await write(W_SET, 0, 500);
    for (const [exception, ...each] of [
      [2, W_SET, 0],
      [2, W_SET + 1, 7],
      [2, W_SET_ENA, 1, 1, 0],
      [2, W_SET_ENA, 1, 1, 0, 7, 0, 0],
      [2, SET_OP, 1, 3],
      [2, LOC_REM_CTL, 0],
      [2, 40190, 1],
      [3, SET_OP, 0],
      [3, CTRL_HB, 9, 2],
      [3, W_SET_MOD, 0],
      [3, W_SET_ENA, 1, 0, 0, 7],
      [3, W_SET_ENA, 1, 1, 0x8000, 0],
      [3, W_SET_ENA, 1, 1, ...watts(50_000).reverse()],
    ]) {
      assert.deepEqual(await write(...each), { exception }, String(each));
    }
    assert.deepEqual([await read(CTRL_HB, 2), await read(W_SET_ENA, 4)].flat(), [0, 0, 0, 1, 0, 500]);
    assert.deepEqual([commands(), wishes()], [[], []]);
  });

  it("refuses every write from an address that is not listed, and logs that once", async () => {
    await start({ allowFrom: "192.0.2.7" });
    for (const value of [1, 2, 1, 2]) assert.deepEqual(await write(SET_OP, value), { exception: 1 });
    assert.deepEqual([commands(), await read(SET_OP)], [[], [1]]);
    assert.deepEqual(red.warnings(), [
      'A write from 127.0.0.1 was refused: that address is not in "Allow from" (allowFrom).',
    ]);
  });

  it("takes ten writes a second, bounds a flood, and refuses no stop", async () => {
    await start();
    for (let second = 0; second < 5; second++) {
      for (let each = 0; each < 10; each++) assert.equal(await write(W_SET_ENA, 1, 1, 0, each), "written");
      await red.pass(1000);
    }
    const [from, before] = [red.clock.now(), wishes().length];
    for (let each = 0; each < 200; each++) {
      await write(W_SET, 0, each);
      assert.equal(await write(SET_OP, 2), "written");
    }
    const seconds = (red.clock.now() - from) / 1000;
    assert.ok(seconds < 2 && commands().length > 0);
    assert.ok(commands().length + wishes().length - before <= 21 + 31 * seconds);
    assert.deepEqual([await write(W_SET_ENA, 0), wishes().at(-1)], ["written", 0]);
    assert.deepEqual([logs.length, red.warnings().length], [3, 1]);
  });

  it("is read-only again when they are turned off", async () => {
    await start();
    await write(W_SET_ENA, 1, 1, 0, 500);
    await red.deploy([{ ...SERVER, commands: false }]);
    await connect();
    await assert.rejects(control("local"), /needs "Commands"/);
    await red.pass(3000);
    assert.deepEqual(
      [await write(SET_OP, 2), await read(40194), wishes()],
      [{ exception: 1 }, [0xffff], [500]],
    );
  });
});

describe("a site whose sequencer and limiter are deployed while the server runs on", () => {
  let site, plc;
  const write = (...all) => site.clock.until(plc.write(...all));
  beforeEach(async () => {
    site = new SequencedSite({ stacks: [{}], added: [{ ...SERVER, wires: [["sequencer"], ["limiter"]] }] });
    await site.until("stopped");
    plc = await site.clock.until(connectModbus(11502, site.red.network.net));
  });
  afterEach(() => Promise.all([site.red.stop(), site.field.stop()]));

  async function writeInDeploy(...all) {
    const flows = site.red.flows.map((node) =>
      ["sequencer", "limiter"].includes(node.id) ? { ...node, staleAfter: 2500 } : node,
    );
    const deploy = site.red.beginDeploy(flows, { type: "nodes", closing: 1000 });
    await site.pass(300);
    const reply = await write(...all);
    await site.clock.until(deploy);
    return reply;
  }

  it("stops for a stop that was written meanwhile", async () => {
    await site.run(50_000);
    assert.equal(await writeInDeploy(SET_OP, 2), "written");
    await site.until("stopped", 10_000);
  });

  it("ends a wish that was turned off meanwhile", async () => {
    await site.run(0);
    await write(W_SET_ENA, 1, 1, ...watts(50_000));
    await site.until(() => site.power === 50_000, 3000);
    assert.equal(await writeInDeploy(W_SET_ENA, 0), "written");
    await site.pass(3000);
    assert.equal(site.power, 0);
  });

  it("refuses a start meanwhile, and does not take the next for its repeat", async () => {
    assert.deepEqual([await writeInDeploy(SET_OP, 1), await write(SET_OP, 1)], [{ exception: 6 }, "written"]);
    await site.until("running", 10_000);
  });
});

describe("a site under a PLC that writes in cycles", () => {
  it("starts, follows the wish, and stays stopped for an operator", async () => {
    const site = new SequencedSite({
      stacks: [{}, {}],
      nodes: {
        bank: { wires: [["sequencer", "server"]] },
        limiter: { restartAfter: 60_000, wishExpires: 5000 },
      },
    });
    const { red, clock } = site;
    const warnings = [];
    red.on("warning", ({ text }) => warnings.push(text));
    red.add({ ...SERVER, strings: 2, wires: [["sequencer"], ["limiter"]] });
    await site.until("stopped");
    const plc = await clock.until(connectModbus(11502, red.network.net));
    async function cycle(seconds) {
      for (let second = 0; second < seconds; second++) {
        await clock.until(plc.write(SET_OP, 1));
        await clock.until(plc.write(W_SET_ENA + 32, 1, 1, ...watts(-60_000)));
        await site.pass(1000);
      }
      return [site.site.state, site.closed.length, Math.round(site.power / 1000) + 0];
    }
    assert.deepEqual(await cycle(20), ["running", 2, -60]);
    await site.tell("stop");
    assert.deepEqual(await cycle(15), ["stopped", 0, 0]);
    // The sequencer's hold was no cut, so the limiter does not wait its minute.
    await site.tell("start");
    assert.deepEqual([await cycle(20), warnings], [["running", 2, -60], []]);
    await Promise.all([red.stop(), site.field.stop()]);
  });
});

describe("the addresses that may write", () => {
  const ADDRESSES = [
    "127.0.0.9",
    "::1",
    "::ffff:127.0.0.1",
    "192.0.2.7",
    "::ffff:192.0.2.79",
    "192.0.2.80",
    "2001:db8::5",
    "",
  ];
  for (const [raw, expected] of [
    [" ", ["127.0.0.9", "::1", "::ffff:127.0.0.1"]],
    ["192.0.2.7,192.0.2.64/28;\n", ["192.0.2.7", "::ffff:192.0.2.79"]],
    [["2001:DB8::/32"], ["2001:db8::5"]],
  ]) {
    it(`are ${expected} for ${JSON.stringify(raw)}`, () => {
      const writers = new Writers();
      writers.configure(allowFrom.parse(raw, "allowFrom"));
      assert.deepEqual(
        ADDRESSES.filter((address) => writers.isAllowed(address)),
        expected,
      );
    });
  }

  it("are refused where they may be read in two ways", () => {
    const wrong = [
      "plc",
      "192.0.2",
      "192.0.2.07",
      "192.0.2.256",
      "192.0.2.7:502",
      "192.0.2.0/33",
      "192.0.2.0/",
      "*",
    ];
    for (const raw of [...wrong, "::1/129", "fe80::1%eth0", ":::", 7, [null]]) {
      assert.throws(() => allowFrom.parse(raw, "allowFrom"), { code: "INVALID_INPUT" }, String(raw));
    }
  });

  it("each have a rate of their own", () => {
    const writers = new Writers();
    const taken = (address) => Array.from({ length: 50 }).filter(() => writers.admit(address, 0)).length;
    assert.deepEqual([taken("192.0.2.7"), taken("192.0.2.8")], [20, 20]);
  });

  it("cannot fill the log, however many they are", () => {
    const repeats = new Repeats(1000, 32);
    const news = (now) =>
      Array.from({ length: 500 }).filter((_, line) => repeats.isNews(String(line), now)).length;
    assert.deepEqual([0, 900, 1800, 2800].map(news), [32, 0, 0, 32]);
  });
});
