// The stacks, their bus and the inverter, as they really are. It shares no code with the package.
const { DISTURBANCES } = require("./disturbances");
const { Facts } = require("./facts");

const TICK = 100;
const VOLTAGE = 800;
/** Without a setpoint for this long, the inverter stops. Below the least current it idles. */
const INVERTER_TIMEOUT = 1500;
const LEAST_INVERTER_CURRENT = 45;

const sum = (list, valueOf) => list.reduce((total, each) => total + valueOf(each), 0);

/** A stack in order. Its limit, in A, holds both ways. */
const inOrder = ({ capacityAh, usualCharge }) => ({
  stateOfCharge: usualCharge,
  limit: capacityAh,
  weight: 1,
  isClosed: true,
  wantsClosed: true,
  isIsolated: false,
  link: "up",
  zeros: undefined,
  events: [],
  unknown: [],
  feedsOthers: 0,
  currentWhileOpen: 0,
  voltageError: 0,
});

class Plant {
  /** In times the sum of the stacks' limits. */
  wish = 0;
  runsAway = false;
  /** Of the bank, in A. Positive is discharge. */
  current = 0;
  /** The disturbances under way. */
  active = [];
  #setpoint = { watts: 0, at: -Infinity };

  constructor(scenario, clock) {
    Object.assign(this, { scenario, clock, facts: new Facts(clock) });
    // `currents` are those of the last ticks, newest first.
    this.stacks = scenario.stacks.map((stack) => ({
      ...stack,
      currents: [0, 0, 0],
      facts: new Facts(clock),
    }));
    this.fullCurrent = sum(this.stacks, ({ capacityAh }) => capacityAh);
    this.tick();
  }

  setPower(watts) {
    this.#setpoint = { watts, at: this.clock.now() };
  }

  tick() {
    const now = this.clock.now();
    const { disturbances, wish } = this.scenario;
    const wasDisturbed = this.active.length > 0;
    this.active = disturbances.filter(({ at, duration }) => now >= at && now < at + duration);
    if (now === 0 || wasDisturbed) {
      Object.assign(this, { wish, runsAway: false });
      for (const stack of this.stacks) Object.assign(stack, inOrder(stack));
    }
    for (const event of this.active) {
      DISTURBANCES[event.kind].apply(this.stacks[event.stack], event, now - event.at, this);
    }
    this.#shareCurrent();
    this.facts.set("disturbed", this.active.length > 0);
    this.facts.set("runs away", this.runsAway);
  }

  #inverterCurrent(closed) {
    if (this.runsAway) return 1.4 * sum(closed, ({ capacityAh }) => capacityAh);
    const { watts, at } = this.#setpoint;
    const current = this.clock.now() - at > INVERTER_TIMEOUT ? 0 : watts / VOLTAGE;
    return closed.length === 0 || Math.abs(current) < LEAST_INVERTER_CURRENT ? 0 : current;
  }

  #shareCurrent() {
    const closed = this.stacks.filter(({ isClosed }) => isClosed);
    const conductance = sum(closed, ({ capacityAh, weight }) => capacityAh * weight);
    const fed = closed.length > 1 ? sum(closed, ({ feedsOthers }) => feedsOthers) : 0;
    this.current = this.#inverterCurrent(closed);
    this.facts.set("current between stacks", fed > 0);
    for (const stack of this.stacks) {
      const share = (stack.capacityAh * stack.weight) / conductance;
      const own = fed > 0 ? stack.feedsOthers : 0;
      stack.current = stack.isClosed ? own + share * (this.current - fed) : 0;
      stack.currents = [stack.current, stack.currents[0], stack.currents[1]];
      stack.facts.set("closed", stack.isClosed);
      stack.facts.set("open", !stack.isClosed);
      stack.facts.set("zeros", stack.zeros !== undefined);
      // Its own heartbeat is among the zeros, so after 5 s its readings are refused as frozen.
      const isFrozen = stack.facts.heldFor("zeros") > 5000;
      stack.facts.set("unreachable", stack.link !== "up" || stack.zeros === "replies" || isFrozen);
      stack.facts.set("unknown", stack.zeros !== undefined || stack.unknown.includes("events"));
    }
  }
}

module.exports = { Plant, sum, TICK, VOLTAGE };
