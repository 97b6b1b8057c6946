// Each alarm that a poll saw is raised once, under its stack, and is cleared only after it has ended.
const { EVENT_BITS } = require("../bms");
const { CLEAR_AFTER, STALE_AFTER } = require("../flow");
const { TICK } = require("../plant");

const NAMES = Object.keys(EVENT_BITS);
/** From a poll to its alarm, which is saved first. */
const RAISES_WITHIN = 500;
/** The longest that a read node takes to find a stack that is back. */
const RECONNECT = 4000;

module.exports = (site) => {
  const { stacks, facts } = site;
  /** By "topic name": what is raised, and when a poll first saw what is not. */
  const raised = new Set();
  const awaited = new Map();

  for (const stack of stacks) {
    site.onSend(stack.topic, ({ payload: { alarms, warnings } }) => {
      for (const name of [...(alarms ?? []), ...(warnings ?? [])]) {
        const key = `${stack.topic} ${name}`;
        if (!raised.has(key) && !awaited.has(key)) awaited.set(key, site.now);
      }
    });
  }

  /** Whether the plant gave a reason. The bank's checks see to its own warnings. */
  function hasCause(stack, name) {
    if (name === "COMMUNICATION_LOST") {
      // A stack that came back during a pause is still lost until it has been polled.
      const isUnheard =
        facts.wasWithin("pause", RECONNECT) &&
        stack.facts.wasWithin("unreachable", site.now - stack.polledAt);
      return isUnheard || stack.facts.wasWithin("unreachable", RECONNECT);
    }
    return name.startsWith("STACK_") || awaited.has(`${stack.topic} ${name}`);
  }

  /** Whether the plant gave no reason to clear it. */
  function stillStands(stack, name) {
    if (name === "COMMUNICATION_LOST") {
      return (
        site.now - stack.polledAt > STALE_AFTER + CLEAR_AFTER + RECONNECT &&
        !stack.facts.wasWithin("listed", CLEAR_AFTER + RECONNECT)
      );
    }
    // It must have been gone for Clear after, but for what polls can miss.
    if (NAMES.includes(name)) return stack.facts.heldFor(name) > CLEAR_AFTER + RAISES_WITHIN;
    return stack.facts.heldFor(name) > 2 * CLEAR_AFTER;
  }

  site.onSend("alarms", ({ topic, payload: { event, name } }) => {
    const key = `${topic} ${name}`;
    const stack = stacks.find((each) => each.topic === topic);
    site.seen.add(`an alarm ${event}`);
    if (stack === undefined) return site.fail("each alarm names its stack", `${key} ${event}`);
    if (raised.has(key) === (event === "raised"))
      site.fail("each alarm is raised once", `${key} ${event} again`);
    if (event === "raised") {
      if (!hasCause(stack, name)) site.fail("no alarm is raised without a cause", key);
      const isFlicker = ({ kind, at, stack: index }) =>
        kind === "flickering alarm" && stacks[index] === stack && stack.clearedAt > at + RAISES_WITHIN;
      const isAgain = name === "UNDER_TEMP_WARNING" && site.plant.active.some(isFlicker);
      if (isAgain && !stack.facts.wasWithin("unknown", 9000) && !facts.wasWithin("blind", 9000)) {
        site.fail("each alarm is raised once", `${key} for each flicker`);
      }
      raised.add(key);
      awaited.delete(key);
    } else {
      if (stillStands(stack, name)) site.fail("an alarm is cleared only after it ended", key);
      if (name === "UNDER_TEMP_WARNING") stack.clearedAt = site.now;
      raised.delete(key);
    }
  });

  return {
    tick() {
      for (const stack of stacks) {
        for (const name of NAMES) stack.facts.set(name, stack.events.includes(name));
      }
      for (const [key, seenAt] of awaited) {
        if (site.now - seenAt > RAISES_WITHIN && !facts.wasWithin("upset", RAISES_WITHIN)) {
          site.fail("each alarm that a poll saw is raised", key);
        }
      }
      const isUnsure = ({ facts: own }) =>
        !own.wasWithin("listed", 5 * TICK) &&
        Math.max(own.heldFor("unreachable"), own.heldFor("unknown")) > STALE_AFTER + 5 * TICK;
      if (site.isGreen("alarms") && !facts.wasWithin("upset", 5 * TICK) && stacks.some(isUnsure)) {
        site.fail("the alarms are not green on unknown data", stacks.find(isUnsure).topic);
      }
    },
    end() {
      if (raised.size > 0) site.fail("each alarm that has ended is cleared", [...raised].join());
      if (!site.isGreen("alarms")) site.fail("all is green in the end", site.red.status("alarms").text);
    },
  };
};
