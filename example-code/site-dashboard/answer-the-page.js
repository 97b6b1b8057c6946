// Each open page asks twice a second, and says which stack it has open.
const {
  answerWith,
  capitalised,
  countChips,
  outcomesToShow,
  timesOf,
  withUnlisted,
  worstFirst,
  worstOf,
} = require("../shared/page-view.js");
const { commandsOf } = require("./commands.js");
const { heard } = require("./heard.js");
const { limitsOf, tilesOf } = require("./power.js");
const { cardOf, detailOf } = require("./stack-cards.js");

const LOOKS = { stopped: "", running: "good", unknown: "warning", fault: "alarm" };

const [kept, listed, findings = {}, control] = flow.get(["site", "alarms", "findings", "control"]);
const parts = ["meter", "inverter", "limiter"].map(heard);
const [meter, inverter, limiter] = parts;
const bank = kept ?? {};
const { stacks = [], site: { state = "unknown", reason, waiting = [] } = {} } = bank;

const list = listed?.list ?? [];
const alarmsOfStack = new Map(
  stacks.map((stack) => {
    const found = (findings[stack.topic] ?? []).map((finding) => ({ ...finding, severity: "finding" }));
    return [
      stack.topic,
      withUnlisted([...list.filter(({ topic }) => topic === stack.topic), ...found], stack),
    ];
  }),
);
const ofOthers = withUnlisted(
  list.filter(({ topic }) => !alarmsOfStack.has(topic)),
  inverter,
);
const alarms = worstFirst([...ofOthers, ...[...alarmsOfStack.values()].flat()]);
const isUnsure = stacks.some((stack) => stack.inService && stack.alarms === null);

/** @type {() => Chip[]} A running site is green only while nothing is amiss. */
function chips() {
  const isAmiss = isUnsure || !meter || waiting.length > 0 || inverter?.following !== true;
  const worst = worstOf(alarms) ?? (isAmiss ? "warning" : "good");
  return [
    { look: state === "running" ? worst : (LOOKS[state] ?? "busy"), text: capitalised(state) },
    ...countChips(alarms),
    { text: control ? `${capitalised(control)} control` : "Control unknown" },
  ];
}

const chosen = stacks.find(({ topic }) => topic === msg.stack);
return answerWith({
  ...timesOf(kept, listed, ...parts.filter(Boolean)),
  name: bank.topic ?? "Site",
  chips: chips(),
  reason,
  tiles: tilesOf(bank, meter, inverter),
  limits: limitsOf(bank, limiter),
  alarms,
  noAlarms: isUnsure
    ? "The alarms of a stack are not known"
    : !inverter?.alarms && "The alarms of the inverter are not known",
  stacks: stacks.map((stack) => cardOf(stack, alarmsOfStack.get(stack.topic), waiting)),
  detail: chosen && detailOf(chosen, alarmsOfStack.get(chosen.topic)),
  commands: commandsOf(msg.stack),
  pending: flow.get("pending") ?? [],
  outcomes: outcomesToShow(({ command, stack }) => commandsOf(stack)[command]?.isDone),
});
