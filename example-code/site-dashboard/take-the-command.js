// Only the page knows how old its values were, and it sends that along. So a late command is refused here.
const { ageOf, now } = require("../shared/page-readings.js");
const { addOutcome, commandsOf } = require("./commands.js");

const OUTPUTS = ["sequencer", "server", "bank"];
const OLDEST_VALUES = 5000;

/** @type {(command: Command) => string | undefined} `msg.seenAt` is the time of the values on the page. */
function refusalOf({ isSafe, isEnabled }) {
  if (isSafe) return undefined;
  if (msg.seenAt < flow.get("stoppedAt")) return "a stop has overtaken it";
  if (!(ageOf({ at: msg.seenAt }) < OLDEST_VALUES)) return "it would have come too late";
  return isEnabled ? undefined : "the site's state has changed";
}

const commands = msg.command === undefined ? {} : commandsOf(msg.stack);
if (Object.hasOwn(commands, msg.command)) {
  const command = commands[msg.command];
  const { to, doing, payload } = command;
  const entry = { id: msg._msgid, command: msg.command, stack: msg.stack, to, doing, at: now() };
  const refusal = refusalOf(command);
  if (refusal) {
    addOutcome(entry, "alarm", `"${command.title ?? command.label}" was not sent: ${refusal}.`);
  } else {
    const isStop = msg.command === "stop";
    const isEnded = (each) => each.command === msg.command || (isStop && each.to === "sequencer");
    const pending = (flow.get("pending") ?? []).filter((each) => !isEnded(each));
    flow.set(["pending", "outcomes"], [[...pending, entry], []]);
    if (isStop) flow.set("stoppedAt", entry.at);
    node.log(`From a page: ${msg.command}`);
    node.send([null, ...OUTPUTS.map((output) => (output === to ? { payload } : null))]);
  }
}
return [msg];
