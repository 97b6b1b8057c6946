// The steps of a stop. They go on whoever is silent.
import { stopInverter, tellInverter, type Context, type Outcome } from "./step";
import {
  CANNOT_STOP,
  CHECK_WIRE,
  describeInverterFault,
  describeLive,
  describeSilence,
  namesOf,
} from "./wording";

/** Gives the inverter time to follow the limits down to zero. One that does not run yet must not get that far. */
export function holding({ plant, settings, elapsed }: Context): Outcome {
  const isRunning = (plant.inverter?.state ?? "running") === "running";
  if (!isRunning || plant.isAtRest || plant.isRunaway || elapsed >= settings.settle)
    return { name: "stoppingInverter" };
  return "Waiting for the power to fall to zero.";
}

export function stoppingInverter(context: Context): Outcome {
  const { plant, settings, elapsed, isSettled } = context;
  if (elapsed >= settings.stepTimeout) return { name: "opening" };
  stopInverter(context);
  if (plant.isInverterActive) return "Stopping the inverter.";
  return isSettled ? { name: "opening" } : "Waiting for the site to come to rest before the contactors open.";
}

function isStopComplete({ plant }: Context): boolean {
  return plant.isAllOpen && plant.stacks.every(({ withdrawnAt }) => withdrawnAt === undefined);
}

/** Reached at rest, or because that step has timed out. */
export function opening(context: Context): Outcome {
  const { plant, settings, outbox, elapsed } = context;
  if (plant.needsStop) tellInverter(context, "stop");
  // A load that has begun since holds the repeats back, but not for ever.
  const mayRepeat = plant.current !== "flowing" || plant.load.length >= settings.stepTimeout;
  for (const stack of plant.stacks) {
    if (stack.position === "away") continue;
    // A summary may be older than a connect, so even a stack that is seen open is told once.
    outbox.tell(stack.topic, "disconnect", stack.isLive && mayRepeat ? undefined : Infinity);
  }
  if (isStopComplete(context)) return { name: "stopped" };
  return elapsed < settings.stepTimeout ? "Opening the contactors." : { name: "stuck" };
}

/** A stop that has left a stack live. It is finished as soon as that is possible. */
export function stuck(context: Context): Outcome {
  const { plant, settings, outbox } = context;
  if (isStopComplete(context)) return { name: "stopped" };
  stopInverter(context);
  const live = plant.stacks.filter((stack) => stack.isLive || stack.withdrawnAt !== undefined);
  if (plant.idle.length >= settings.settle || plant.unrest.length >= settings.stepTimeout) {
    const untold = live.filter(({ isHeard, summary }) => isHeard && summary.requested !== "disconnect");
    for (const { topic } of untold) outbox.tell(topic, "disconnect");
  }
  return live.length > 0 ? describeLive(live) : `No stack is seen open. ${describeSilence(plant)}`;
}

/** A stack that someone else closes is reported, and left closed. */
export function stopped(context: Context): Outcome {
  const { plant } = context;
  if (plant.needsStop) tellInverter(context, "stop");
  const closed = plant.stacks.filter(({ isHeard, isOpen }) => isHeard && !isOpen);
  if (closed.length > 0) {
    return `Not open, although the site was not started: ${namesOf(closed)}. Treat the bus as live. Start the site, or stop it.`;
  }
  if (plant.inverter?.canStop === false) return CANNOT_STOP;
  if (plant.isInverterActive) return `The inverter has not stopped. ${CHECK_WIRE}`;
  if (!plant.isAllHeard) return `${describeSilence(plant)} The site was not started.`;
  return plant.inverter?.state === "fault" ? describeInverterFault(plant) : "The site is stopped.";
}
