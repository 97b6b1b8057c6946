// The setpoint is zero on old data, within the bank's limit and the bounds, and with even shares all that the margin allows.
const { BOUNDS, STALE_AFTER } = require("../flow");
const { TICK, VOLTAGE } = require("../plant");

/** What the bank has learnt is put right within 10 s of even currents. Links and the limiter's wait come first. */
const RECOVERY = 10_000 + 4000;
const WARNS_WITHIN = 6500;
/** A poll, and the bank's interval. */
const NEWS = 1000;

module.exports = (site) => {
  const { plant, stacks, facts } = site;
  const { margin, headroom } = site.scenario.settings;
  const allowed = plant.fullCurrent * (stacks.length > 1 ? 1 - margin / 100 : 1) * (1 - headroom / 100);
  let setpoint = 0;
  let bank;
  site.onSend("limiter", ({ payload }) => (setpoint = payload));
  site.onSend("bank", ({ payload }) => (bank = payload));

  const isSilent = (stack) =>
    site.now - stack.polledAt > STALE_AFTER + TICK && !stack.facts.wasWithin("listed", 2 * TICK);

  /** Each goes by the plant's own charge: how far a stack is inside the bound, and the sign that it forbids. */
  const bounds = [
    { name: "lower", sign: 1, roomOf: (stack) => stack.stateOfCharge - BOUNDS.minStateOfCharge },
    { name: "upper", sign: -1, roomOf: (stack) => BOUNDS.maxStateOfCharge - stack.stateOfCharge },
  ];

  /** A bound that was there to be seen holds until the charge has come back, or until sight of it is lost. */
  function checkBound(stack, { name, sign, roomOf }) {
    const [reached, holds] = [`at the ${name} bound`, `held by the ${name} bound`];
    // The bank gives no lowest or highest charge while any stack's is unknown.
    const isKnown = !stacks.some((each) => each.facts.is("unknown"));
    const isSeen = stack.isClosed && isKnown && !facts.wasWithin("blind", 2 * TICK);
    stack.facts.set(reached, isSeen && roomOf(stack) <= 0);
    // Reaching the other bound ends the hysteresis, or both directions could be stopped for good.
    const other = bounds.find((bound) => bound.name !== name);
    const hysteresis = stacks.some((each) => other.roomOf(each) <= 0) ? 0 : BOUNDS.hysteresis;
    const stays = stack.facts.is(holds) && isSeen && roomOf(stack) < hysteresis;
    stack.facts.set(holds, stays || stack.facts.heldFor(reached) > NEWS);
    if (!stack.facts.is(holds)) return;
    if (plant.wish * sign > 0) site.seen.add(`a wish beyond the ${name} bound`);
    if (setpoint * sign > 0)
      site.fail("no stack is taken past a bound", `${stack.topic} at ${stack.stateOfCharge} %`);
  }

  return {
    tick() {
      if (bank === undefined || facts.wasWithin("upset", TICK)) return;
      const silent = stacks.find(isSilent);
      if (silent && setpoint !== 0) site.fail("the setpoint is zero while a stack is silent", silent.topic);

      for (const stack of stacks) for (const bound of bounds) checkBound(stack, bound);

      const limit = setpoint > 0 ? bank.dischargePowerLimit : bank.chargePowerLimit;
      facts.set("setpoint above the limit", Math.abs(setpoint) > limit);
      if (facts.heldFor("setpoint above the limit") > 0) {
        site.fail("the setpoint is within the bank's limit", `${setpoint} W of ${limit}`);
      }

      facts.set("plainly runs away", plant.runsAway && plant.active.length === 1);
      if (facts.heldFor("plainly runs away") > WARNS_WITHIN && !facts.wasWithin("blind", WARNS_WITHIN)) {
        site.seen.add("an inverter that runs away");
        if (site.isGreen("limiter")) site.fail("the limiter is not green while the inverter disobeys", "");
      }

      if (!site.isCalmFor(RECOVERY)) return;
      site.seen.add("a calm site");
      if (Math.abs(Math.abs(setpoint) - allowed * VOLTAGE) > 2) {
        site.fail("even shares give all that the margin allows", `${setpoint / VOLTAGE} A of ${allowed}`);
      }
    },
    end() {
      if (!site.isGreen("limiter")) site.fail("all is green in the end", site.red.status("limiter").text);
    },
  };
};
