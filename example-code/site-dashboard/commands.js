// The page's commands: when each is allowed, where it goes, and how its end is seen.
const { heard } = require("./heard.js");

/**
 * @typedef {object} Command
 * @property {"sequencer" | "server" | "bank"} to
 * @property {unknown} payload
 * @property {boolean} isEnabled
 * @property {boolean} [isSafe] It needs no live values, and is never too late.
 * @property {string[]} [busyIn] The site's states in which it is still under way.
 * @property {boolean} isDone
 * @property {string} done
 * @property {string} failed
 */

/** @type {(kept: object | undefined) => Record<string, Command>} */
function siteCommands(kept) {
  const { site: { state, reason = "" } = {}, stacks = [], missing = [] } = kept ?? {};
  const inService = stacks.filter((stack) => stack.inService);
  const isAllConnected = inService.every((stack) => stack.state === "connected");
  const button = { to: "sequencer", place: "row", color: "primary", variant: "outlined" };
  const isRunning = state === "running";
  const mayJoin =
    isRunning && inService.some((stack) => stack.state === "disconnected" && !stack.alarms?.length);
  const alarmLists = [...inService, heard("inverter")].map((device) => device?.alarms);
  return {
    "reset-alarms": {
      ...button,
      payload: "reset-alarms",
      label: "Reset alarms",
      doing: "Resetting the alarms",
      warning: isRunning
        ? "The power goes to zero for a moment. Each stack that is open or has tripped is then closed, if it matches the others."
        : "This resets the inverter. A tripped stack is reset at its turn to close, if you start the site within 10 minutes.",
      isEnabled: state !== "stopping",
      busyIn: ["starting", "joining"],
      isDone: alarmLists.every((alarms) => alarms?.length === 0),
      done: "No alarm is left.",
      failed: !alarmLists.every(Boolean)
        ? "The alarms of a stack or the inverter are not known."
        : isRunning
          ? "An alarm still stands."
          : "An alarm still stands. A tripped stack is reset when the site starts.",
    },
    join: {
      ...button,
      place: mayJoin ? "row" : null,
      payload: "join",
      label: "Join stacks",
      title: "Join the open stacks",
      doing: "Joining the open stacks",
      variant: "flat",
      warning: "The power goes to zero for a moment. Each open stack that matches the others is then closed.",
      isEnabled: isRunning,
      busyIn: ["joining", "unknown"],
      isDone: isRunning && isAllConnected,
      done: "All stacks in service are on the bus.",
      failed: "Not every stack has joined. Each says why it waits.",
    },
    start: {
      ...button,
      place: mayJoin ? null : "row",
      payload: "start",
      label: "Start",
      title: "Start the site",
      doing: "Starting the site",
      icon: "mdi-play",
      variant: "flat",
      warning:
        "This closes the stacks one by one, puts their voltage on the DC bus, and starts the inverter.",
      // In any other state the sequencer would keep the start, and carry it out later.
      isEnabled: (state === "stopped" || state === "fault") && missing.length === 0,
      busyIn: ["starting", "unknown"],
      isDone: isRunning,
      done: "The site has started.",
      failed: `The site has not started. ${reason}`,
    },
    stop: {
      ...button,
      place: "pinned",
      payload: "stop",
      label: "Stop",
      title: "Stop the site",
      doing: "Stopping the site",
      icon: "mdi-stop",
      color: "#d32f25",
      variant: "flat",
      warning:
        "This brings the power to zero, stops the inverter, and opens all stacks. It is no emergency stop.",
      isEnabled: true,
      isSafe: true,
      busyIn: ["stopping", "unknown"],
      isDone: state === "stopped",
      done: "The site has stopped.",
      failed: `The site has not stopped. ${reason}`,
    },
  };
}

/** @type {(control: string | undefined) => Record<string, Command>} */
function controlCommands(control) {
  const commandFor = (mode, isOffered, words) => ({
    to: "server",
    payload: { control: mode },
    place: isOffered ? "row" : null,
    color: "primary",
    variant: "outlined",
    label: `Go ${mode}`,
    title: `Switch to ${mode} control`,
    doing: `Switching to ${mode} control`,
    isEnabled: control !== undefined,
    isDone: control === mode,
    done: `Control is ${mode}.`,
    failed: `Control has not become ${mode}.`,
    ...words,
  });
  return {
    local: commandFor("local", control === "remote", {
      warning: "SCADA can then only stop the site. The power that it has asked for ends.",
    }),
    remote: commandFor("remote", control === "local", {
      warning: "SCADA can then start the site, reset its alarms and set its power, at any moment.",
    }),
  };
}

/** @type {(stacks: object[], topic: unknown) => Record<string, Command>} */
function stackCommands(stacks, topic) {
  const stack = stacks.find((each) => each.topic === topic);
  if (!stack) return {};
  const others = stacks.filter((each) => each !== stack && !each.inService).map((each) => each.topic);
  // The bank takes the whole list, so one change must be seen before the next is made.
  const isFree = !(flow.get("pending") ?? []).some(({ to }) => to === "bank");
  return {
    [`out of service: ${topic}`]: {
      to: "bank",
      payload: { outOfService: [...others, topic] },
      color: "primary",
      title: `Take ${topic} out of service`,
      doing: `Taking ${topic} out of service`,
      caution: stack.state === "disconnected" ? null : "It is not seen open, so it may still carry current.",
      warning:
        "The site then runs without it, even while it is silent. This opens nothing: isolate the stack first.",
      isEnabled: isFree && (stack.state === "disconnected" || stack.state === null),
      isDone: !stack.inService,
      done: `${topic} is out of service.`,
      failed: `${topic} is still in service.`,
    },
    [`in service: ${topic}`]: {
      to: "bank",
      payload: { outOfService: others },
      color: "primary",
      title: `Put ${topic} back in service`,
      doing: `Putting ${topic} back in service`,
      caution: stack.state === null ? "It is silent, so the whole site will be held at zero." : null,
      warning: "The next start, join or reset can close it. Make sure that nobody is working on it.",
      isEnabled: isFree,
      isDone: stack.inService,
      done: `${topic} is in service.`,
      failed: `${topic} is still out of service.`,
    },
  };
}

/** @type {(stack: unknown) => Record<string, Command>} Those of the site, and of one stack. */
function commandsOf(stack) {
  const [site, control] = flow.get(["site", "control"]);
  return { ...controlCommands(control), ...siteCommands(site), ...stackCommands(site?.stacks ?? [], stack) };
}

/** @type {(entry: { id: string, command: string, stack?: string }, look: string, text: string) => void} */
function addOutcome({ id, command, stack }, look, text) {
  const outcome = { id, command, stack, look, text, time: Date.now() };
  flow.set("outcomes", [...(flow.get("outcomes") ?? []), outcome].slice(-3));
}

module.exports = { addOutcome, commandsOf };
