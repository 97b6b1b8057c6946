// What Node-RED's close event does not tell: whether a node is coming back, and when the deploy is over.
import type { Node, NodeAPI } from "node-red";
import { systemClock, type Timer } from "../../src/base/clock";
import { isRecord } from "../../src/base/errors";
import type { Hold } from "../../src/base/pool";
import type { NodeContext } from "./context";

const LONGEST_DEPLOY = 10_000;

const pending = new Map<() => void, Timer>();
const restarts = new Set<() => void>();
let removedIds: readonly unknown[] = [];
let starting = false;
let deploying = false;

function finish(): void {
  starting = deploying = false;
  // Restarts come first, so that they find what their nodes held.
  for (const restart of [...restarts]) if (restarts.delete(restart)) restart();
  for (const [action, timer] of pending) {
    timer.cancel();
    action();
  }
  pending.clear();
}

function onStopping(event: { diff?: { removed?: readonly unknown[] } }): void {
  deploying = true;
  removedIds = event.diff?.removed ?? [];
}

function onStarting(): void {
  starting = true;
}

function onRuntimeEvent({ id, payload }: { id?: string; payload?: unknown }): void {
  const stopped = id === "runtime-state" && isRecord(payload) && payload.state === "stop";
  if (stopped && payload.deploy !== true) finish();
}

export function watchDeploys({ events }: NodeAPI): void {
  if (events.listeners("flows:started").includes(finish)) return;
  events.on("flows:stopping", onStopping).on("flows:starting", onStarting);
  events.on("flows:started", finish).on("runtime-event", onRuntimeEvent);
}

/** Whether Node-RED is still starting the nodes of a deploy. */
export function isStarting(): boolean {
  return starting;
}

/** From when a deploy begins to stop nodes until it has started the new ones. */
export function isDeploying(): boolean {
  return deploying;
}

/** For a closing node: acts once the new flows have started, or none will, and after 10 s at the latest. */
export function afterDeploy(action: () => void): void {
  const timer = systemClock.after(LONGEST_DEPLOY, () => {
    pending.delete(action);
    action();
  });
  pending.set(action, timer);
}

/** Calls `restart` when this or the next deploy is over, unless the returned function is called first. */
export function restartAfterDeploy(restart: () => void): () => void {
  restarts.add(restart);
  return () => restarts.delete(restart);
}

/** Gives a function that asks for `action` once when the deploy is over, unless the node has stopped by then. */
export function repeaterOf({ onStop }: Pick<NodeContext, "onStop">, action: () => void): () => void {
  onStop(() => restarts.delete(action));
  return () => void restarts.add(action);
}

/** Whether a closing node, or a subflow instance that it is in, was deleted or disabled. */
export function isInRemoved(RED: NodeAPI, node: Node): boolean {
  if (removedIds.length === 0) return false;
  const path: unknown = RED.util.evaluateNodeProperty("NR_NODE_PATH", "env", node, {});
  return typeof path === "string" && path.split("/").some((id) => removedIds.includes(id));
}

/** Keeps a hold until the deploy that stops the node is over, so that the node's successor finds its value. */
export function holdThroughDeploy<H extends Pick<Hold<unknown>, "stop" | "release">>(
  context: Pick<NodeContext, "onStop">,
  hold: H,
): H {
  context.onStop((removed) => {
    hold.stop();
    if (removed) hold.release();
    else afterDeploy(() => hold.release());
  });
  return hold;
}
