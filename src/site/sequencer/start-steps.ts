// The steps of a start and a join. Their handlers run only while all devices are heard, but for `watchTurn`.
import { busLevel, candidatesOf, closingOrder, levelAlone, mismatchOf, obstacleOf, slackOf } from "./match";
import {
  fault,
  stopInverter,
  tellInverter,
  type Context,
  type Outcome,
  type Purpose,
  type Turn,
} from "./step";
import {
  CANNOT_STOP,
  CHECK_WIRE,
  describeInverterFault,
  describeLive,
  describeTooFew,
  namesOf,
  seconds,
} from "./wording";

/** A BMS shows within a second or two what a reset has done. The site is held meanwhile. */
const LONGEST_RESET = 5000;
/** After a deploy, the stacks are heard again one by one. That must not end a turn. */
const LONGEST_ABSENCE = 1000;

/** Lets what was sent before the start take effect, and checks the inverter. */
export function preparing(context: Context): Outcome {
  const { plant, settings, heardFor } = context;
  const { inverter } = plant;
  if (inverter?.canStop === false) return fault(CANNOT_STOP);
  // A stop would cancel a reset that is on its way to an inverter in fault.
  if (plant.connected.length === 0 && inverter?.state !== "fault") stopInverter(context);
  if (heardFor < settings.settle) return "The site is being checked before the start.";
  return inverter?.state === "fault"
    ? fault(describeInverterFault(plant))
    : { name: "choosing", purpose: "start" };
}

/** Waits for rest, and gives the next stack its turn. */
export function choosing(purpose: Purpose, context: Context): Outcome {
  const { plant, settings, heardFor } = context;
  const isOverdue = heardFor >= settings.stepTimeout;
  const moving = plant.stacks.filter(
    (stack) => stack.withdrawnAt !== undefined || (stack.isLive && stack.position !== "connected"),
  );
  if (moving.length > 0) {
    return isOverdue
      ? fault(describeLive(moving))
      : `Waiting for the contactors of ${namesOf(moving)} to settle.`;
  }
  const candidates = candidatesOf(plant, slackOf(plant, purpose === "start"));
  if (candidates.length === 0)
    return purpose === "join" ? { name: "running" } : { name: "startingInverter", purpose };

  if (plant.connected.length === 0 && plant.isInverterActive) {
    stopInverter(context);
    return isOverdue
      ? fault(`The inverter did not stop. ${CHECK_WIRE}`)
      : "Waiting for the inverter to stop.";
  }
  if (!context.isSettled || context.isDeploying) {
    if (!isOverdue) return "Waiting for the site to come to rest.";
    const failure = `The site did not come to rest within ${seconds(settings.stepTimeout)}. Check the inverter, and Idle below.`;
    for (const stack of candidates) stack.failure = failure;
    return purpose === "join" ? { name: "running" } : fault(failure);
  }

  const order = closingOrder(plant, candidates);
  const [stack] = order;
  const most = plant.connected.length + order.length;
  if (stack === undefined || most < settings.minStacks)
    return fault(describeTooFew(most, plant, "can be on the bus"));
  [stack.hadTurn, stack.mayReset] = [true, false];
  return { name: stack.isTripped ? "resetting" : "closing", purpose, stack };
}

/** The machine withdraws the connect of a turn that ends with its stack not connected. */
function endTurn({ stack, purpose }: Turn, failure?: string): Outcome {
  stack.failure = failure;
  return { name: "choosing", purpose };
}

/** What ends a turn whoever else is silent, since a connect that was sent goes on meanwhile. */
export function watchTurn(turn: Turn, { plant, settings, elapsed, heardFor }: Context): Outcome | undefined {
  const { stack } = turn;
  if (stack.position === "silent" || stack.position === "connected") return undefined;
  if (turn.name === "resetting")
    return stack.summary.alarms?.length === 0 ? { ...turn, name: "closing" } : undefined;
  if (stack.isTripped || obstacleOf(stack) !== undefined) return endTurn(turn);
  if (stack.isAboutToClose && plant.silentStacks.length > 0 && elapsed - heardFor >= LONGEST_ABSENCE)
    return endTurn(turn, "Another stack fell silent while it was closing.");
  // Stacks are read at different moments, so the current between them looks like a load just after one has closed.
  const isLoaded =
    plant.load.length >= settings.settle || (plant.isInverterLoaded && plant.current === "flowing");
  if (isLoaded && stack.position !== "unsettled")
    return endTurn(turn, "Current began to flow while it was closing.");
  return undefined;
}

/** With auto-connect a reset is a connect, so it is sent only here, and only once. */
export function resetting(turn: Turn, { outbox, elapsed }: Context): Outcome {
  const { stack } = turn;
  if (stack.position === "connected" || !stack.inService) return endTurn(turn);
  outbox.tell(stack.topic, "reset-alarms", Infinity);
  if (elapsed < LONGEST_RESET) return `Resetting the alarms of ${stack.name}.`;
  return endTurn(turn, `A reset did not clear its alarms. Their cause may still be there. ${CHECK_WIRE}`);
}

export function closing(turn: Turn, { plant, settings, outbox, heardFor }: Context): Outcome {
  const { stack } = turn;
  if (stack.position === "connected") return endTurn(turn);
  if (stack.position === "open" && turn.hasReacted)
    return endTurn(turn, "It began to close, and opened again.");
  turn.hasReacted ||= stack.position !== "open";
  if (heardFor >= settings.stepTimeout) {
    const late = `It did not close within ${seconds(settings.stepTimeout)}.`;
    return endTurn(turn, turn.hasReacted ? late : `It did not react to a connect. ${CHECK_WIRE}`);
  }
  // A repeat is held to the same checks as the first connect.
  const isAlone = plant.stacks.every((other) => !other.isLive || other.position === "connected");
  const bus = busLevel(plant) ?? levelAlone(stack);
  if (isAlone && plant.isAtRest && mismatchOf(stack, bus, settings) === undefined) {
    outbox.tell(stack.topic, "connect", settings.settle);
  }
  return `Closing ${stack.name}.`;
}

export function startingInverter(context: Context): Outcome {
  const { plant, settings, heardFor } = context;
  const count = plant.connected.length;
  if (count < settings.minStacks) return fault(describeTooFew(count, plant, "could be closed"));
  const state = plant.inverter?.state ?? "running";
  if (state === "running") return { name: "running" };
  if (heardFor >= settings.stepTimeout) {
    const advice = state === "stopped" ? CHECK_WIRE : "Look for the cause on the inverter.";
    return fault(`The inverter did not start within ${seconds(settings.stepTimeout)}. ${advice}`);
  }
  tellInverter(context, "start", settings.settle);
  return "Starting the inverter.";
}
