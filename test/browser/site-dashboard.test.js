/* global RED, document, localStorage */
const assert = require("node:assert/strict");
const { startBrowser } = require("../support/browser");
const { editorReady } = require("../support/editor");
const { SETTINGS, named, onFreePorts, readExample, together } = require("../support/example-flows");
const { startNodeRed } = require("../support/node-red");
const {
  PHONE,
  TABLET,
  answer,
  button,
  command,
  picturesOf,
  problemsOf,
  replayLowCell,
  showsOn,
} = require("../support/pages");
const { walkThrough } = require("../support/run-example");
const { startSlowNetwork } = require("../support/slow-network");
const { until } = require("../support/wait");

const STATE = ".bms-status .bms-chip";
const tile = (label) => `[aria-label="${label}"]`;
const card = (letter) => `[data-stack="Stack ${letter}"]`;

/** The example with other stacks, made as its note says: from copies of stack A's nodes. */
function withStacks(count) {
  const example = readExample("Site dashboard");
  const isOfStack = ({ name = "" }) =>
    /^(?:Stack|Poll|Cells|Command|Heartbeat|Simulated stack) [A-D]$/.test(name);
  const ofA = example.filter((node) => isOfStack(node) && node.name.endsWith("A"));
  const numbers = Array.from({ length: count }, (_, index) => index + 1);
  const copies = numbers.flatMap((n) =>
    ofA.map((node) => ({
      ...node,
      id: `${node.id}-${n}`,
      name: node.name.replace(/A$/, n),
      ...(node.port && { port: 6000 + n }),
      ...(node.connection && { connection: `${node.connection}-${n}` }),
      ...(node.interval === 250 && { interval: 500 }),
    })),
  );
  const targets = (id) => (ofA.some((node) => node.id === id) ? numbers.map((n) => `${id}-${n}`) : id);
  const rest = example.filter((node) => !isOfStack(node));
  for (const node of rest) node.wires &&= node.wires.map((ids) => ids.flatMap(targets));
  named(rest, "Bank").stacks = numbers.map((n) => `Stack ${n}`);
  named(rest, "SCADA").strings = count;
  return [...rest, ...copies];
}

describe('the example "Site dashboard", on a desktop, a tablet and a phone,', function () {
  this.timeout(240_000);
  let browser, red, network, flows, desktop, tablet, phone;
  const onAll = (action) => Promise.all([desktop, tablet, phone].map(action));
  const shows = (selector, pattern) => onAll((page) => showsOn(page, selector, pattern));
  const says = (pattern) => shows(".bms-status", pattern);
  const tap = (letter) => onAll((page) => page.locator(card(letter)).click());
  const send = (name, msg) => red.send(named(flows, name).id, msg);
  const picture = (name) => picturesOf({ desktop, tablet, phone }, `site-${name}`);
  const sent = () => [...red.log().matchAll(/From a page: (.*)/g)].map(([, name]) => name);

  async function start(nodes) {
    flows = await onFreePorts(nodes);
    red = await startNodeRed({ flows, settings: SETTINGS });
    network = await startSlowNetwork(new URL(red.url).port);
    const open = (options) => browser.open(`${network.url}/dashboard/site`, options);
    [desktop, tablet, phone] = await Promise.all([open(), open(TABLET), open(PHONE)]);
  }

  /** At the foot of the page, Stop is on the screen, and nothing lies over it. */
  const assertStopInReach = () =>
    onAll(async (page) => {
      await page.evaluate(() => document.documentElement.scrollTo(0, 1e6));
      const { x, y, width, height } = await button(page, "Stop").boundingBox();
      const textAt = (point) => document.elementFromPoint(...point)?.closest("button:enabled")?.innerText;
      assert.equal(await page.evaluate(textAt, [x + width / 2, y + height / 2]), "Stop");
    });

  before(async function () {
    browser = await startBrowser(this);
  });
  afterEach(() =>
    Promise.all([desktop, tablet, phone].map((page) => page?.close()).concat(network?.stop(), red?.stop())),
  );
  after(() => browser?.stop());

  walkThrough("takes an operator through a day", {
    async "a stopped site"() {
      const nodes = readExample("Site dashboard");
      named(nodes, "Each second").d = true;
      named(nodes, "Sequencer").settle = 1000;
      named(nodes, "Cells A").interval = 1000;
      await start(nodes);
      send("Simulated meter", { payload: { load: 570_000 } });
      await says(/^Depot\s+Stopped\s+Remote control\s+The site is stopped/);
      await shows(tile("Grid"), /570\s*kW\s+Importing/);
      await shows(tile("May discharge"), /\b0\s*kW\s+Zero while the site is not running/);
      await picture("stopped");
    },

    async "a start that is cancelled, or late, is not sent"() {
      await button(phone, "Start").click();
      await answer(phone, "Cancel");
      send("Take the command", { command: "start", seenAt: Date.now() - 60_000 });
      await says(/"Start the site" was not sent: it would have come too late/);
      assert.deepEqual(sent(), []);
    },

    async "a closed notice stays closed"() {
      await button(phone, "Close").click();
      await phone.reload();
      await showsOn(phone, ".bms-status", /Live at [^·]*$/);
      await showsOn(tablet, ".bms-status", /too late/);
    },

    async "a start shows on every page while it is under way"() {
      await command(tablet, "Start");
      await says(/Starting[^]*Starting the site…/);
      await shows(".bms-stacks", /It waits for its turn/);
      await says(/^Depot\s+Running[^]*The site has started/);
      // The example shaves the peak at 450 kW.
      await shows(
        ".bms-tiles",
        /Grid\s+450\s*kW\s+Importing\s+Load\s+570\s*kW[^]*Battery\s+120\s*kW\s+Discharging/,
      );
      await shows(`${STATE}.good`, /^Running$/);
      await shows(".bms-limits", /A, set by Stack [A-D][^]*120 kW of discharge\. Nothing holds it back/);
      await shows(card("C"), /On the bus\s+6\d\s*%\s+2\d\s*A/);
    },

    async "a tap shows a stack's cells, with the weak one marked"() {
      send("Spoil a cell of A");
      replayLowCell(red, flows, "Stack A", { module: 3, cell: 7 });
      await tap("A");
      await shows(
        ".bms-detail",
        /Cells of Stack A[^]*Weak: module 3, cell 7\s+240 cells · lowest: module 3, cell 7/,
      );
      // Two modules of 12 cells and six cells come before it.
      assert.match(await phone.locator(".bms-cells .weak").getAttribute("d"), /^M30\.5 100v\d+$/);
      await shows(card("A"), /1 finding/);
      assert.ok(await button(phone, "Take out of service").isDisabled());
      await assertStopInReach();
      await picture("running");
      await tap("A");
    },

    async "a tripped stack says why it waits, and what holds the power"() {
      send("Trip B");
      await shows(card("B"), /Tripped[^]*1 alarm[^]*It has tripped on OVER_TEMP_ALARM/);
      await shows(".bms-alarms", /^[^\n]*"Stack B" has a temperature/);
      await shows(`${STATE}.alarm`, /^Running$/);
      send("Simulated meter", { payload: { load: 930_000 } });
      await shows(".bms-wish.warning", /\d kW of discharge\. Held by the battery's limit/);
      await picture("tripped");
      send("Simulated meter", { payload: { load: 470_000 } });
    },

    async "a reset brings it back once its cause has gone"() {
      await command(phone, "Reset alarms");
      await says(/An alarm still stands/);
      send("Take the command", { command: "start", seenAt: Date.now() });
      await says(/was not sent: the site's state has changed/);
      send("Clear its cause");
      await command(desktop, "Reset alarms");
      await says(/Resetting the alarms…/);
      await says(/running with (?:all )?4[^]*No alarm is left/);
    },

    async "a stack that a person has opened joins again"() {
      send("Command C", { payload: "disconnect", timestamp: Date.now() });
      await shows(card("C"), /Open[^]*Ask for a join/);
      await command(tablet, "Join stacks");
      await says(/All stacks in service are on the bus/);
    },

    async "control goes local, and back"() {
      await command(phone, "Go local");
      await says(/Local control[^]*Control is local/);
      await command(desktop, "Go remote");
      await says(/Remote control[^]*Control is remote/);
    },

    async "values that the network holds up are not shown, and leave only Stop"() {
      network.lag = 5000;
      await says(/^Depot\s+No data[^]*the network is slow/);
      assert.deepEqual(await phone.locator(".bms-live").allInnerTexts(), Array(7).fill(""));
      assert.deepEqual(await phone.locator(".bms-button:enabled").allInnerTexts(), ["Stop"]);
      await picture("no-data");
      network.lag = 0;
      await shows(STATE, /^Running$/);
    },

    async "Stop can be pressed over another question, and a start that it overtakes is refused"() {
      const seenAt = Date.now() - 1000;
      await button(phone, "Go local").click();
      await button(phone, "Stop").click();
      await showsOn(phone, '[role="dialog"]', /^Stop the site\?/);
      await phone.screenshot({ path: ".cache/screenshots/site-question-phone.png", animations: "disabled" });
      await answer(phone, "Confirm");
      await until(() => sent().includes("stop"));
      await says(/Stopping the site…/);
      await says(/Stopped[^]*The site has stopped/);
      send("Take the command", { command: "start", seenAt });
      await says(/"Start the site" was not sent: a stop has overtaken it/);
    },

    async "a silent stack shows no value, and can be taken out of service"() {
      send("Pull D's cable");
      await shows(card("D"), /No data\s+–\s*%\s+–\s*A/);
      await says(/Unknown[^]*Nothing is heard from "?Stack D/);
      assert.ok(await button(tablet, "Start").isDisabled());
      await tap("D");
      await shows(".bms-detail", /No cell voltages/);
      await picture("silent");
      await button(tablet, "Take out of service").click();
      await showsOn(tablet, '[role="dialog"]', /Take Stack D out of service\?\s+It is not seen open/);
      await answer(tablet, "Confirm");
      await says(/Stopped\s+1 finding[^]*Stack D is out of service/);
      send("Plug it in");
      await shows(card("D"), /Out of service\s+6\d\s*%/);
      await command(phone, "Put back in service");
      await says(/Stack D is in service/);
      assert.deepEqual(problemsOf([desktop, tablet, phone]), []);
    },
  });

  walkThrough("does not mislead an operator on a bad day", {
    async "a double tap does not confirm"() {
      await start(readExample("Site dashboard"));
      await says(/^Depot\s+Stopped/);
      // On a phone held sideways, Confirm appears over Start.
      await phone.setViewportSize({ width: 640, height: 320 });
      await button(phone, "Start").evaluate(async (start) => {
        start.click();
        await new Promise((resolve) => setTimeout(resolve, 150));
        document.querySelector(".bms-question button:last-child").click();
      });
      await answer(phone, "Cancel");
      await phone.setViewportSize(PHONE.viewport);
      assert.deepEqual(sent(), []);
    },

    async "a silent inverter is not taken to be free of alarms"() {
      send("Simulated inverter", { payload: { silent: true } });
      await shows(tile("Battery"), /The inverter is not heard/);
      assert.doesNotMatch(await desktop.locator("body").innerText(), /No active alarms/);
      await command(desktop, "Reset alarms");
      await says(/The alarms of a stack or the inverter are not known/);
      send("Simulated inverter", { payload: { silent: false } });
    },

    async "a tab does not bring back what another has closed"() {
      await desktop.evaluate(() => localStorage.setItem("bms-closed", '["in another tab"]'));
      await button(desktop, "Close").click();
      assert.match(await desktop.evaluate(() => localStorage.getItem("bms-closed")), /another tab/);
    },

    async "a Stop without a link says so in view, also when the link is back"() {
      await phone.context().setOffline(true);
      await showsOn(phone, ".bms-status", /No data/);
      await phone.evaluate(() => document.documentElement.scrollTo(0, 1e6));
      await command(phone, "Stop");
      await phone.waitForFunction(() => document.documentElement.scrollTop === 0, null, { timeout: 5000 });
      await phone.context().setOffline(false);
      await showsOn(phone, ".bms-status", /Live at[^]*"Stop the site" was not sent: this page has no link/);
      assert.deepEqual(sent(), ["reset-alarms"]);
    },

    async "a Stop that is lost with the link says so, until that is closed"() {
      process.kill(red.pid, "SIGSTOP");
      await command(phone, "Stop").finally(() => red.stop("SIGKILL"));
      await showsOn(phone, ".bms-status", /No data(?![^]*Stopping)[^]*"Stop the site" got no answer/);
      red = await startNodeRed({ flows, settings: SETTINGS, port: Number(new URL(red.url).port) });
      await showsOn(phone, ".bms-status", /Live at[^]*"Stop the site" got no answer/);
      await button(phone, "Close").click();
      await phone.reload();
      await says(/Live at [^·]*$/);
    },

    async "a device that wakes shows nothing from before its sleep"() {
      network.lag = 60_000;
      const state = await desktop.evaluate(async (selector) => {
        // Only the wall clock goes on during a sleep.
        const { now } = Date;
        Date.now = () => now() + 3_600_000;
        await new Promise((resolve) => setTimeout(resolve, 700));
        return document.querySelector(selector).innerText;
      }, STATE);
      assert.match(state, /^(?:Waiting for|No) data$/);
      network.lag = 0;
      await says(/Live at/);
    },

    async "the link is tried again within seconds, however long it was down"() {
      // The dashboard's own tries are timers of 2.5 s and more, which this takes away.
      await phone.evaluate(() => {
        const { setTimeout } = globalThis;
        globalThis.setTimeout = (run, delay) => (delay === 2500 ? 0 : setTimeout(run, delay));
      });
      await phone.context().setOffline(true);
      await showsOn(phone, ".bms-status", /No data/);
      await phone.context().setOffline(false);
      await showsOn(phone, ".bms-status", /Live at/);
    },

    async "a long name with markup is shown as text, and fits"() {
      const name = "<i>Container_North_Rack_0123456789_ABCDEFGHIJ";
      await red.deploy(JSON.parse(JSON.stringify(flows).replaceAll('"Stack B"', `"${name}"`)));
      await shows(".bms-stacks", new RegExp(`${name}\\s+Open`));
      send("Trip B");
      await onAll((page) => page.locator(".bms-stack").nth(1).click());
      await shows(".bms-detail", new RegExp(`Cells of ${name}[^]*has a temperature`));
      await picture("long-name");
    },
  });

  walkThrough("fits 36 stacks, and 2", {
    async "36 stacks"() {
      await start(withStacks(36));
      await shows(".bms-stacks", /^(?:Stack \d+\s+Open\s+6\d\s*%\s+0\s*A\s*){36}$/);
      await tap(17);
      await shows(".bms-detail", /Cells of Stack 17[^]*240 cells/);
      await assertStopInReach();
      await picture("36-stacks");
    },
    async "2 stacks"() {
      await red.deploy(await onFreePorts(withStacks(2)));
      await shows(".bms-stacks", /^(?:Stack \d+\s+Open\s+6\d\s*%\s+0\s*A\s*){2}$/);
      await picture("2-stacks");
    },
    async "the widest figures, on the narrowest phone"() {
      await phone.setViewportSize({ width: 320, height: 568 });
      const excess = await phone.locator(`${card(1)} .bms-pair`).evaluate((pair) => {
        [pair.children[0].firstChild.data, pair.children[1].firstChild.data] = ["100 ", "-188 "];
        return pair.scrollWidth - pair.clientWidth;
      });
      assert.equal(excess, 0);
    },
  });

  it('shares one dashboard with "Dashboard" when both are imported', async () => {
    red = await startNodeRed({ settings: SETTINGS });
    desktop = await editorReady(await browser.open(red.url));
    const examples = ["Dashboard", "Site dashboard"].map(readExample);
    await onFreePorts(examples.flat());
    for (const nodes of examples) {
      await desktop.evaluate(() => RED.actions.invoke("core:show-import-dialog"));
      await desktop.locator("#red-ui-clipboard-dialog-import-text").evaluate((input, text) => {
        input.value = text;
        input.dispatchEvent(new Event("paste"));
      }, JSON.stringify(nodes));
      await desktop.locator("#red-ui-clipboard-dialog-ok:not(.ui-state-disabled)").click();
    }
    await button(desktop, "Import copy").click();
    const imported = await desktop.evaluate(() => RED.nodes.createCompleteNodeSet());
    const configuration = (nodes) =>
      nodes.map(({ type }) => type).filter((type) => /^ui-(?:base|theme|page)$/.test(type));
    assert.deepEqual(configuration(imported).sort(), configuration(together(...examples)).sort());

    await red.deploy(imported);
    phone = await browser.open(`${red.url}/dashboard/`, PHONE);
    await showsOn(phone, ".bms-status", /^Demo battery\s+Connected/);
    await phone.locator(".v-app-bar-nav-icon").click();
    await phone.getByRole("link", { name: "Site" }).click();
    await showsOn(phone, ".bms-status", /^Depot\s+Stopped/);
    await showsOn(phone, tile("Grid"), /\d\s*kW/);
  });
});
