// The sequencer's state machine. `step.ts` draws it.
//
// Invariant: a connect, a stack's reset and the inverter's start are sent only in steps that have a `purpose`, and
// only a person's command leads into those. A stop, a fault and a restart all lead out of them at once.
import type { Clock } from "../../base/clock";
import { BmsError, invalidInput } from "../../base/errors";
import { orderOf, stepAfterRestart, type Order } from "./order";
import { Outbox, type Commands } from "./outbox";
import { Plant, type Readings } from "./plant";
import { isStopping, reportOf, type Report } from "./report";
import { ResetPermit } from "./reset-permit";
import { faulted, loading, resuming, running, supervise } from "./run-steps";
import type { SequencerSettings } from "./settings";
import { choosing, closing, preparing, resetting, startingInverter, watchTurn } from "./start-steps";
import { stopInverter, type Context, type Outcome, type Step } from "./step";
import { holding, opening, stopped, stoppingInverter, stuck } from "./stop-steps";
import { withdraw, reviewWithdrawals } from "./withdrawal";
import { describeSilence } from "./wording";

export const SITE_COMMANDS = ["start", "stop", "join", "reset-alarms"] as const;
export type SiteCommand = (typeof SITE_COMMANDS)[number];

/** The machine's own time moves by at most this between two looks, so a pause or a deploy uses up no step's time. */
const LONGEST_TICK = 1000;
/** A longer pause counts as a restart, so that no command takes effect long after it was given. */
const LONGEST_PAUSE = 15_000;

function handle(step: Step, context: Context): Outcome {
  switch (step.name) {
    case "loading":
      return loading(context);
    case "resuming":
      return supervise(step, context) ?? resuming(context);
    case "preparing":
      return supervise(step, context) ?? preparing(context);
    case "choosing":
      return supervise(step, context) ?? choosing(step.purpose, context);
    case "resetting":
      return watchTurn(step, context) ?? supervise(step, context) ?? resetting(step, context);
    case "closing":
      return watchTurn(step, context) ?? supervise(step, context) ?? closing(step, context);
    case "startingInverter":
      return supervise(step, context) ?? startingInverter(context);
    case "running":
      return supervise(step, context) ?? running(context);
    case "fault":
      return faulted(step.reason, context);
    case "holding":
      return holding(context);
    case "stoppingInverter":
      return stoppingInverter(context);
    case "opening":
      return opening(context);
    case "stuck":
      return stuck(context);
    case "stopped":
      return stopped(context);
  }
}

export class Machine {
  readonly plant: Plant;
  private step: Step = { name: "loading" };
  private elapsed = 0;
  private heardFor = 0;
  private lookedAt: number;
  /** A start that came during a stop waits for its end. */
  private isStartNext = false;
  /** When the inverter last ran or was told to, in the machine's own time. Its summary may be older than that. */
  private ranAt = 0;
  private readonly outbox = new Outbox();
  private readonly permit = new ResetPermit();

  constructor(
    settings: SequencerSettings,
    private readonly clock: Clock,
    private readonly isDeploying: () => boolean,
  ) {
    this.plant = new Plant(settings);
    this.lookedAt = clock.now();
  }

  /** Undefined until `resume`, or a start or stop. */
  get order(): Order | undefined {
    return orderOf(this.step);
  }

  /** Goes on as after a restart. */
  resume(order: Order): void {
    this.isStartNext = false;
    this.permit.revoke();
    this.enter(stepAfterRestart(order, this.plant.settings));
  }

  /** Brings the machine up to now. It comes before each `obey` and `decide`. */
  look(readings: Readings): void {
    const { plant, outbox, order } = this;
    const now = this.clock.now();
    const gap = now - this.lookedAt;
    const passed = Math.min(gap, LONGEST_TICK);
    this.lookedAt = now;
    outbox.now += passed;
    if (this.step.name === "running" || this.step.name === "startingInverter") this.ranAt = outbox.now;
    if (!this.isDeploying()) {
      this.elapsed += passed;
      if (plant.isAllHeard) this.heardFor += passed;
    }
    if (gap > LONGEST_TICK) plant.rest.update(false, outbox.now);
    plant.update(readings, outbox.now);
    this.permit.review(plant.stacks, now);
    for (const stack of plant.stacks) {
      if (stack.position === "connected")
        [stack.hadTurn, stack.failure, stack.mismatch] = [true, undefined, undefined];
      if (stack.isOpen) stack.isExpected = false;
      if (gap > LONGEST_PAUSE) stack.wasHeard = false;
    }
    if (gap > LONGEST_PAUSE && order) this.resume(order);
  }

  /** Throws if the command has no meaning in the present state. */
  obey(command: SiteCommand): void {
    const { step } = this;
    if (command === "stop") this.stop();
    else if (command === "reset-alarms") this.reset();
    else if (command === "join") this.join();
    else if (isStopping(step)) this.isStartNext = true;
    // A start that is repeated must not close a stack that a person has opened.
    else if (step.name !== "running" && !("purpose" in step))
      this.begin({ name: "preparing", purpose: "start" });
  }

  /** Runs the steps until one stays. */
  decide(): { readonly report: Report; readonly commands: Commands | undefined } {
    for (;;) {
      const { step, plant, context } = this;
      if (step.name === "stopped" && this.isStartNext) {
        this.begin({ name: "preparing", purpose: "start" });
        continue;
      }
      reviewWithdrawals(step, context);
      const outcome = handle(step, context);
      if (typeof outcome !== "string") {
        this.enter(outcome);
        continue;
      }
      const silence = isStopping(step) && !plant.isAllHeard && `${describeSilence(plant)} The stop goes on.`;
      const reason = [silence, outcome, this.isStartNext && "A start follows."].filter(Boolean).join(" ");
      return { report: reportOf(step, reason, plant), commands: this.outbox.take() };
    }
  }

  private get context(): Context {
    const { plant, outbox, elapsed, heardFor } = this;
    const { settings } = plant;
    const isSettled = plant.isAtRest && outbox.now - this.ranAt >= settings.settle;
    return { plant, settings, outbox, elapsed, heardFor, isSettled, isDeploying: this.isDeploying() };
  }

  private stop(): void {
    const { step, plant } = this;
    this.isStartNext = false;
    this.permit.revoke();
    // A stop that is repeated, as by a PLC, must neither put off the first one nor hide its failure.
    if (isStopping(step) || step.name === "stuck") return;
    if (step.name !== "stopped" || !plant.isAllOpen) this.enter({ name: "holding" });
    // The step itself tells an inverter that is heard running.
    else if (plant.lacksInverter) stopInverter(this.context);
  }

  private join(): void {
    const { step } = this;
    if (step.name === "running") this.begin({ name: "choosing", purpose: "join" });
    else if (step.name === "loading" || step.name === "resuming") {
      throw new BmsError(
        "BUSY",
        "The site has not been found running since a restart. Ask for the join once it has.",
      );
    } else if (!("purpose" in step)) {
      throw invalidInput('The site is not running, so no stack can join it. Send "start".');
    }
  }

  private reset(): void {
    if (this.plant.inverter) this.outbox.pass(this.plant.settings.inverter, "reset-alarms");
    this.permit.grant(this.plant.stacks, this.clock.now());
    if (this.step.name === "running") this.join();
    else if (this.step.name === "startingInverter") this.enter({ name: "choosing", purpose: "start" });
  }

  /** In a new start or join, each stack that is not on the bus gets one turn. */
  private begin(step: Step): void {
    for (const stack of this.plant.stacks)
      [stack.hadTurn, stack.failure] = [stack.position === "connected", undefined];
    this.isStartNext = false;
    this.enter(step);
  }

  private enter(next: Step): void {
    const { step, plant } = this;
    this.outbox.beginStep();
    if ("stack" in step && next.name !== "closing") {
      if (step.stack.position === "connected") step.stack.isExpected = true;
      else withdraw(step.stack, this.context);
    }
    if ("purpose" in step && !("purpose" in next)) this.permit.revoke();
    if (next.name === "stuck") this.isStartNext = false;
    if (step.name === "resuming" || step.name === "startingInverter") {
      for (const stack of plant.connected) stack.isExpected = true;
    }
    [this.step, this.elapsed, this.heardFor] = [next, 0, 0];
  }
}
