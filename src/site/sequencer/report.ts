// What the machine's step means for an operator.
import type { Site, SiteState } from "../../readings/summary";
import { busLevel, levelAlone, mismatchOf, obstacleOf, slackOf, type Level } from "./match";
import type { Plant } from "./plant";
import type { Stack } from "./stack";
import type { Step } from "./step";

export interface Report extends Site {
  readonly reason: string;
  readonly waiting: readonly { readonly topic: string; readonly reason: string }[];
}

export function isStopping({ name }: Step): boolean {
  return name === "holding" || name === "stoppingInverter" || name === "opening";
}

/** A fault is told even while a device is silent. */
function stateOf(step: Step, plant: Plant): SiteState {
  const isLive = plant.isInverterActive || plant.stacks.some(({ isHeard, isOpen }) => isHeard && !isOpen);
  if (step.name === "fault" || step.name === "stuck" || (step.name === "stopped" && isLive)) return "fault";
  if (!plant.isAllHeard) return "unknown";
  if ("purpose" in step) return step.purpose === "start" ? "starting" : "joining";
  if (isStopping(step)) return "stopping";
  return step.name === "running" || step.name === "stopped" ? step.name : "unknown";
}

/** Voltages are compared only at rest. Under load, the last such comparison stands, unless the stack is far off. */
function compare(stack: Stack, step: Step, bus: Level | undefined, plant: Plant): string | undefined {
  const slack = slackOf(plant, "purpose" in step && step.purpose === "start");
  const mismatch = mismatchOf(stack, bus ?? levelAlone(stack), plant.settings, slack);
  if (plant.isAtRest || bus === undefined) stack.mismatch = mismatch;
  return mismatch ?? (stack.mismatch && `${stack.mismatch} That was when the site was last at rest.`);
}

/** For a stack that nothing keeps from closing. */
function nextFor(stack: Stack, step: Step): string | undefined {
  // The reset was asked for before the site was found running, so it brought no join.
  if (stack.mayReset && step.name === "running")
    return "It has tripped. Ask for a join to reset and close it.";
  if (stack.mayReset) return "It has tripped, and will be reset at its turn to close.";
  if (step.name === "running") return "It is open. Ask for a join to close it.";
  if (!("purpose" in step)) return undefined;
  return stack.hadTurn ? "It has opened again. Ask for a join to close it." : "It waits for its turn.";
}

function waitingReason(stack: Stack, step: Step, bus: Level | undefined, plant: Plant): string | undefined {
  if (stack.position === "connected") return undefined;
  if ("stack" in step && step.stack === stack) return "It is its turn to close.";
  if (!stack.inService || !stack.isHeard) return obstacleOf(stack);
  if (stack.position === "closing") return "Its contactors are closing.";
  const sentences = stack.isOpen
    ? [stack.failure, obstacleOf(stack), compare(stack, step, bus, plant)]
    : ["It is neither open nor connected, so treat it as live.", obstacleOf(stack)];
  return sentences.filter(Boolean).join(" ") || nextFor(stack, step);
}

export function reportOf(step: Step, reason: string, plant: Plant): Report {
  const bus = busLevel(plant);
  const waiting = plant.stacks.flatMap((stack) => {
    const why = waitingReason(stack, step, bus, plant);
    return why === undefined ? [] : [{ topic: stack.topic, reason: why }];
  });
  return { state: stateOf(step, plant), reason, waiting };
}
