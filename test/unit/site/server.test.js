// Addresses are worked out from the definitions: model 1 at 40002, 802 at 40070, 803 at 40134, strings from 40162.
const assert = require("node:assert/strict");
const { discover } = require("../../../dist/src/sunspec/discovery");
const { answer } = require("../../../dist/src/sunspec/image");
const { summarise } = require("../../../dist/src/sunspec/summary");
const { SunSpecServer } = require("../../../dist/src/site/server/server");
const { decodeRegisters } = require("../../..");
const { FakeClock } = require("../../support/fake-clock");
const { connectModbus, words } = require("../../support/modbus-client");
const { OPEN, TRIPPED, badSummaries, summaryOf } = require("../../support/summary");
const { freePort, until } = require("../../support/wait");

const AT = { SoC: 40081, Hb: 40088, Evt1: 40096, A: 40114, AChaMax: 40115 };
const FACTORS = 40122;
const [NSTR, FIRST_STRING] = [40136, 40162];
const UNKNOWN = Object.fromEntries(Object.keys(summaryOf()).map((key) => [key, null]));
const SETTINGS = {
  unknownAs: "unimplemented",
  host: "127.0.0.1",
  maxClients: 16,
  strings: 1,
  maxCurrent: 3000,
  maxPower: 3e6,
};

describe("the SunSpec server", () => {
  let clock, server, client, settings, warnings;
  async function start(changes = {}) {
    settings = { ...SETTINGS, port: await freePort(), serialNumber: "", staleAfter: 5000, ...changes };
    [clock, warnings] = [new FakeClock(), []];
    server = new SunSpecServer(settings, clock);
    server.observer = { changed() {}, warn: (text) => warnings.push(text) };
    await until(() => server.port.state.kind === "serving");
    client = await connectModbus(settings.port);
  }
  afterEach(() => {
    client.close();
    server.close();
  });
  const give = (changes, topic = "bank") => server.take({ topic, payload: summaryOf(changes) });
  const served = (changes, address, count) => (give(changes), client.read(address, count));

  async function readBack(strings = 1) {
    const registers = [...(await client.read(40000, 125)), ...(await client.read(40125, 37))];
    registers.push(...(await client.read(FIRST_STRING, 32 * strings + 2)));
    const source = ({ address, count }) => words(...registers.slice(address - 40000).slice(0, count));
    return summarise(answer(discover(), source), decodeRegisters(registers), "auto");
  }

  for (const changes of [
    { current: -42.3, voltage: 789.7, stateOfCharge: 61.25, minTemperature: -3.5 },
    { current: 0.1, alarms: ["FAN_ERROR", "GROUND_FAULT"], warnings: ["OVER_TEMP_WARNING"] },
    { state: "connecting" },
    { state: "disconnecting", requested: "disconnect" },
    { state: "fault", alarms: ["CONTACTOR_ERROR"] },
    TRIPPED,
    UNKNOWN,
  ]) {
    it(`is read back by the profile sunspec, given ${JSON.stringify(changes).slice(0, 70)}`, async () => {
      await start();
      give(changes);
      assert.deepEqual(await readBack(), summaryOf(changes));
    });
  }

  it("serves nothing without a fresh summary of one battery", async () => {
    await start();
    const refused = async () => assert.deepEqual(await client.read(40000, 2), { exception: 11 });
    await refused();
    give();
    await clock.advance(4999);
    assert.deepEqual(await client.read(AT.Hb), [4]);
    await clock.advance(1);
    await refused();
    for (const [key, payload] of [...badSummaries(), ["stacks", summaryOf({ stacks: [{}] })]]) {
      give();
      assert.throws(() => server.take({ topic: "bank", payload }), new RegExp(`msg.payload.${key}`));
      await refused();
    }
    give();
    assert.throws(() => give({}, "other"), /one battery/);
    await refused();
  });

  it("answers every unit id, refuses writes, and has nothing outside its map", async () => {
    await start();
    give();
    for (const unitId of [0, 1, 126, 255]) {
      assert.deepEqual(await client.ask(Buffer.of(3, 0x9c, 0x40, 0, 2), unitId), [0x5375, 0x6e53]);
    }
    assert.deepEqual(await client.write(40120, 1), { exception: 1 });
    assert.deepEqual(await client.read(40194, 2), [0xffff, 0]);
    assert.deepEqual(
      [await client.read(39999, 2), await client.read(40195, 2)],
      Array(2).fill({ exception: 2 }),
    );
  });

  it("counts seconds without ever showing 65535, which means unimplemented", async () => {
    await start();
    // The timers are passed over, or the client would be dropped for being idle.
    clock.time = 65_534_000;
    assert.deepEqual(await served({}, AT.Hb), [65534]);
    clock.time += 1000;
    assert.deepEqual(await client.read(AT.Hb), [0]);
  });

  it("gives an event without a bit of its own the general one", async () => {
    await start();
    for (const [changes, bits] of [
      [{ alarms: ["COMMUNICATION_LOST"] }, 2 ** 0],
      [{ alarms: ["NOT_SAFE", "OVER_TEMP_ALARM"], warnings: null }, 2 ** 25 + 2 ** 1],
      [{ alarms: ["OVER_TEMP_WARNING"] }, 2 ** 25],
      [{ warnings: ["STACK_TRIPPED", "FAN_ERROR", "RESERVED_1"] }, 2 ** 26],
      [{ alarms: null }, 0xffffffff],
    ]) {
      assert.deepEqual(await served(changes, AT.Evt1, 2), [bits >>> 16, bits & 0xffff]);
    }
  });

  it("never wraps a value, rounds limits down and saturates them, and keeps its factors", async () => {
    await start({ maxCurrent: 300, maxPower: 30000 });
    const factors = await served({}, FACTORS, 12);
    const limits = { chargeCurrentLimit: 100.019, dischargeCurrentLimit: 5000 };
    for (let time = 0; time < 2; time++) {
      assert.deepEqual(await served({ current: -400, ...limits }, AT.A, 4), [0x8000, 10001, 65534, 0x8000]);
    }
    assert.equal(warnings.length, 3);
    assert.deepEqual(warnings.slice(0, 2), [
      'A holds -327.67 to 327.67 A, so -400 A is served as unimplemented. Raise "Most current" (maxCurrent).',
      'W holds -32767 to 32767 W, so -320000 W is served as unimplemented. Raise "Most power" (maxPower).',
    ]);
    assert.deepEqual(await served({ chargeCurrentLimit: 1.15 }, AT.AChaMax), [115]);
    assert.deepEqual([await client.read(FACTORS, 12), server.omissions.size], [factors, 0]);
  });

  it("fills its strings with a bank's stacks, and warns when they are too few", async () => {
    await start({ strings: 4 });
    const stacks = [summaryOf({ current: 5 }), summaryOf(TRIPPED), { ...UNKNOWN, inService: false }];
    assert.deepEqual(await served({ stacks }, NSTR, 2), [4, 1]);
    const strings = [];
    for (let block = 0; block < 4; block++) {
      const registers = await client.read(FIRST_STRING + 32 * block, 32);
      // StrSt, StrA, StrDisRsn and StrEvt1, by their low words.
      strings.push([2, 6, 17, 21].map((offset) => registers[offset]));
    }
    assert.deepEqual(strings, [
      [3, 50, 0, 0],
      [1, 0, 0, 2],
      [0, 0x8000, 2, 0xffff],
      [0xffff, 0x8000, 0xffff, 0xffff],
    ]);
    assert.deepEqual(await served({ stacks: [...stacks, summaryOf(OPEN), summaryOf()] }, NSTR, 2), [4, 2]);
    assert.match(warnings.join(), /has 5 stacks, but only 4/);
  });

  describe("with a stack that is missing", () => {
    const stack = (topic, changes) => ({ ...summaryOf(changes), topic });
    const lost = (stacks, missing) => ({
      ...UNKNOWN,
      ...{ chargeCurrentLimit: 0, dischargeCurrentLimit: 0, alarms: ["COMMUNICATION_LOST"], warnings: [] },
      ...{ stacks, missing },
    });
    const LOST = lost([stack("a", OPEN), stack("b", UNKNOWN)], ["b"]);
    const REFUSED = { exception: 11 };

    for (const strings of [1, 2, 3]) {
      it(`is not read back as disconnected, with ${strings} strings`, async () => {
        await start({ strings });
        give(LOST);
        assert.equal((await readBack(strings)).state, null);
      });
    }

    it("keeps the events that the stack had, until it is heard without them", async () => {
      await start({ strings: 2 });
      const events = async (changes) => [
        await served(changes, AT.Evt1, 2),
        await client.read(FIRST_STRING + 52, 2),
      ];
      const hot = { alarms: ["OVER_TEMP_ALARM"], warnings: ["OVER_VOLT_WARNING"] };
      give({ ...hot, stacks: [stack("a"), stack("b", hot)] });
      assert.deepEqual(await events({ ...LOST, alarms: null }), Array(2).fill([0xffff, 0xffff]));
      for (let time = 0; time < 2; time++) assert.deepEqual(await events(LOST), Array(2).fill([0, 0x0403]));
      assert.deepEqual(await events({ stacks: [stack("a"), stack("b")] }), Array(2).fill([0, 0]));
    });

    const HOT = { alarms: ["OVER_TEMP_ALARM"], warnings: ["OVER_VOLT_WARNING"] };
    const BOTH = [stack("a"), stack("b", HOT)];
    for (const [what, between] of [
      ["its events were unknown first", { ...UNKNOWN, stacks: [stack("a"), stack("b", UNKNOWN)] }],
      ["another stack was lost first", lost([stack("a", UNKNOWN), stack("b", UNKNOWN)], ["a"])],
      ["another's warnings were unknown", { ...HOT, warnings: null, stacks: BOTH }],
    ]) {
      it(`keeps those events although ${what}`, async () => {
        await start({ strings: 2 });
        give({ ...HOT, stacks: BOTH });
        give(between);
        assert.deepEqual(await served(LOST, AT.Evt1, 2), [0, 0x0403]);
        assert.deepEqual(await client.read(FIRST_STRING + 52, 2), [0, 0x0403]);
      });
    }

    it("keeps the bank's own warning about the stack", async () => {
      await start({ strings: 2 });
      const warnings = ["STACK_TRIPPED"];
      give({ warnings, stacks: [stack("a"), { ...stack("b", TRIPPED), bankWarnings: warnings }] });
      // OTHER_WARNING and COMMUNICATION_ERROR. The alarm of an open stack is only its string's.
      assert.deepEqual(await served(LOST, AT.Evt1, 2), [0x0400, 0x0001]);
    });

    it("refuses, if it is set to, just the reads that touch what is lost", async () => {
      await start({ strings: 2, unknownAs: "exception" });
      give(LOST);
      const refused = [];
      for (let address = 40000; address < 40228; address++) {
        if ((await client.read(address)).exception) refused.push(address);
      }
      assert.deepEqual(refused, [40081, 40092, 40104, 40114, 40117]);
      assert.deepEqual([await client.read(40070, 64), await client.read(AT.AChaMax, 2)], [REFUSED, [0, 0]]);
    });

    it("tells a value that is lost from one that the stacks never give", async () => {
      await start({ unknownAs: "exception" });
      const charge = (stateOfCharge) => served({ stateOfCharge, stacks: [stack("a")] }, AT.SoC);
      assert.deepEqual(
        [await charge(null), await charge(60), await charge(null)],
        [[0xffff], [6000], REFUSED],
      );
    });
  });

  it("lets a client find its models without a summary, if lost values get exceptions", async () => {
    await start({ unknownAs: "exception" });
    assert.deepEqual((await client.read(40000, 72)).slice(-2), [802, 62]);
    assert.deepEqual([await client.read(40134, 2), await client.read(40194, 2)].flat(), [803, 58, 0xffff, 0]);
    for (const [address, count] of [
      [40070, 3],
      [40133, 1],
      [40134, 3],
      [40193, 2],
    ]) {
      assert.deepEqual(await client.read(address, count), { exception: 11 });
    }
  });

  it("keeps its summary through a deploy, and its clients unless the map changes", async () => {
    await start();
    give();
    server.configure({ ...settings, staleAfter: 9000 });
    assert.deepEqual(await client.read(AT.SoC), [6000]);
    server.configure({ ...settings, maxCurrent: 300 });
    assert.equal(await client.closed, "closed");
    await until(() => server.port.state.kind === "serving");
    client = await connectModbus(settings.port);
    assert.deepEqual(await client.read(AT.AChaMax), [10000]);
  });
});
