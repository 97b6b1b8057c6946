const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { openSerialStream } = require("../../dist/src/modbus/serial-stream");
const { loadFlow } = require("../support/flow");
const { temporaryFolder } = require("../support/folders");
const { ROOT } = require("../support/node-red");
const {
  hasProgram,
  hasPythonModule,
  needs,
  PYTHON,
  runProgram,
  startProgram,
} = require("../support/programs");
const { imageOf, valuesOf } = require("../support/register-image");
const { until } = require("../support/wait");

/** Two units on one line. It prints each write that it takes. */
const SERVER = `
import asyncio, json, sys
from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.server.async_io import ModbusSerialServer

class Unit(ModbusSlaveContext):
    def setValues(self, code, address, values):
        print(f"unit {self.number}, function {code}: {address} = {values}", flush=True)
        super().setValues(code, address, values)

def unit(number, image):
    made = Unit(hr=ModbusSequentialDataBlock(40000, image), zero_mode=True)
    made.number = number
    return made

async def serve():
    units = {int(number): unit(number, image) for number, image in json.loads(sys.argv[2]).items()}
    context = ModbusServerContext(slaves=units, single=False)
    server = ModbusSerialServer(context, ModbusRtuFramer, port=sys.argv[1], baudrate=38400, ignore_missing_slaves=True)
    await server.start()
    print("listening", flush=True)
    await asyncio.Event().wait()

asyncio.run(serve())
`;

const LINE = { transport: "rtu", baudRate: 38400, parity: "even", dataBits: 8, stopBits: 1 };

/** `end` resolves with "opened", or with the error. */
function open(serialPort) {
  let stream;
  const end = new Promise((resolve) => {
    stream = openSerialStream(
      { ...LINE, serialPort },
      { opened: () => resolve("opened"), received() {}, failed: resolve },
    );
  });
  return { stream, end };
}

describe("a serial port, on a socat pty pair,", () => {
  let directory, ours, theirs, socat, server, flow;
  beforeEach(async function () {
    needs(this, hasProgram("socat"), "socat");
    directory = temporaryFolder();
    [ours, theirs] = ["ours", "theirs"].map((name) => path.join(directory, name));
    socat = startProgram("socat", [`pty,raw,echo=0,link=${ours}`, `pty,raw,echo=0,link=${theirs}`]);
    await until(() => fs.existsSync(ours) && fs.existsSync(theirs));
  });
  afterEach(async () => {
    await flow?.unload();
    await server?.stop();
    await socat?.stop();
    if (directory) fs.rmSync(directory, { recursive: true, force: true });
    flow = server = undefined;
  });

  it("reads every point of two pymodbus units beside a dead one, and writes to the right one", async function () {
    needs(this, hasPythonModule("pymodbus.server, serial_asyncio"), "python3-pymodbus");
    const images = { 1: imageOf(), 7: imageOf(36, [1, 17, 36]) };
    server = startProgram(PYTHON, ["-c", SERVER, theirs, JSON.stringify(images)]);
    await until(() => server.output.includes("listening"), "pymodbus", 30_000);
    const connection = (unitId) => {
      return {
        id: `c${unitId}`,
        type: "mesa-connection",
        transport: "rtu",
        serialPort: ours,
        unitId,
        stallAfter: 0,
      };
    };
    const read = (unitId) => ({
      id: `read${unitId}`,
      type: "mesa-read",
      connection: `c${unitId}`,
      preset: "all",
    });
    flow = await loadFlow([
      ...[1, 7, 9].flatMap((unitId) => [connection(unitId), read(unitId)]),
      { id: "write", type: "mesa-write", connection: "c7" },
      { id: "beat", type: "mesa-heartbeat", connection: "c1" },
    ]);
    assert.deepEqual((await flow.next("read1")).payload.strings, valuesOf([1]).strings);
    assert.deepEqual((await flow.next("read7")).payload, valuesOf([1, 17, 36]));

    await flow.send("write", { payload: { point: "MaxRsvPct", value: 87.5 } });
    assert.equal(flow.messages("write")[0].payload.confirmed, true);
    assert.match(server.output, /unit 7, function 16: 40079 = \[875\]/);
    await until(
      () => /unit 1, function 16: 40087 = \[18\][^]*40087 = \[19\]/.test(server.output),
      "two beats",
    );
    const ofDead = flow.errors.filter(({ error }) => error.source.id === "read9");
    assert.deepEqual([ofDead.map(({ error }) => error.code), flow.messages("read9")], [["TIMEOUT"], []]);
  });

  it("is refused to the second of two connections with different line settings, by both names", async () => {
    const connection = (id, baudRate) => {
      return {
        id,
        type: "mesa-connection",
        name: `Rack ${id}`,
        transport: "rtu",
        serialPort: ours,
        baudRate,
      };
    };
    flow = await loadFlow([
      connection("A", 38400),
      connection("B", 9600),
      ...["A", "B"].map((id) => ({ id: `read${id}`, type: "mesa-read", connection: id })),
    ]);
    const { error } = await until(() => flow.errors[0]);
    assert.deepEqual([error.source.id, error.code], ["readB", "INVALID_INPUT"]);
    assert.match(
      error.message,
      /9600 8E1 in the connection "Rack B", but to 38400 8E1 in the connection "Rack A"/,
    );
  });

  it("says so when it is missing, or is no serial port", async () => {
    assert.match((await open(path.join(directory, "none")).end).message, /No such file.*Check the path/);
    fs.writeFileSync(path.join(directory, "file"), "");
    assert.match((await open(path.join(directory, "file")).end).message, /Check that it is a serial port/);
  });

  it("says so while it is locked, and opens at once when it is let go", async () => {
    const holder = open(ours);
    assert.equal(await holder.end, "opened");
    const { code, message } = await open(fs.realpathSync(ours)).end;
    assert.equal(code, "UNREACHABLE");
    assert.match(message, /Another program or node has the port open/);
    holder.stream.close();
    const next = open(ours);
    assert.equal(await next.end, "opened");
    next.stream.close();
  });

  it("says so when it is not permitted", async () => {
    // The first opening loads serialport while the checkout, which may be in a private folder, can be read.
    const script = `
      const { openSerialStream } = require("./dist/src/modbus/serial-stream");
      const line = ${JSON.stringify({ ...LINE, serialPort: fs.realpathSync(ours) })};
      const say = (text) => [console.log(text), process.exit()];
      const tryAsUser = () => {
        if (process.getuid() === 0) process.setuid(65534);
        openSerialStream(line, { opened: () => say("opened"), failed: ({ message }) => say(message) });
      };
      openSerialStream({ ...line, serialPort: line.serialPort + "-none" }, { failed: tryAsUser });`;
    fs.chmodSync(ours, 0);
    const { output } = await runProgram(process.execPath, ["-e", script], { cwd: ROOT });
    assert.match(output, /Permission denied.*"dialout" group/);
  });

  it("survives writing and closing after the adapter is gone", async () => {
    const errors = [];
    let stream;
    await new Promise((opened) => {
      stream = openSerialStream(
        { ...LINE, serialPort: ours },
        { opened, failed: (error) => errors.push(error) },
      );
    });
    await socat.stop();
    stream.write(Buffer.of(1));
    stream.discardUnsent();
    await until(() => errors.length > 0);
    stream.discardUnsent();
    stream.close();
    assert.match((await open(ours).end).message, /Check the path/);
    assert.deepEqual(errors.length, 1);
    assert.match(errors[0].message, /^Lost the serial port .* Check that the adapter is plugged in/);
  });
});
