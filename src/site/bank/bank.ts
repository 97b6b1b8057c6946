// Several stacks on one DC bus, as one battery.
import type { Clock } from "../../base/clock";
import { invalidInput, isRecord, quote } from "../../base/errors";
import { isRetained, READING_TEXT, unwrapPayload } from "../../base/payload";
import { Silence } from "../../base/silence";
import { COMMUNICATION_LOST, UNKNOWN_SUMMARY, type Summary } from "../../base/summary";
import { followRenames } from "../../readings/renames";
import { timeOf } from "../../readings/time";
import { batteryOf } from "../../readings/topic";
import { checkSummary, withoutZeros, type BankValues } from "../../readings/summary";
import { DIRECTIONS, limitOf, type Direction } from "../direction";
import { FreshSummaries, type Input } from "../fresh-summaries";
import type { Observer } from "../observer";
import { DECIMALS, round } from "../rounding";
import { allEvents, combineMeasurements, combineRequests, knownEvents } from "./combine";
import { parseTopics, type StackEntry } from "./entries";
import { bankLimit, lowerOf, noCurrent, type BankLimit } from "./limits";
import { Shares } from "./shares";
import { SlowPolls } from "./slow-polls";
import { hasChanged, isOnBus, stackSummary, type HeardStack, type StackSummary } from "./stack";
import { StackList, type Stack } from "./stack-list";
import { StackWarnings, type Condition } from "./stack-warnings";

/** A current limit that has fallen below this part of the one that was sent is urgent. */
const NOTABLE_FALL = 0.98;

export interface BankSettings {
  readonly stacks: readonly StackEntry[];
  readonly staleAfter: number;
  readonly margin: number;
  /** Whether `restore` may give it the stacks that were out of service before a restart. */
  readonly remember?: boolean;
}

export interface BankSummary extends Summary, BankValues {
  connectedStacks: number;
  missing: string[];
  limitedBy: Record<Direction, string | null>;
  stacks: StackSummary[];
}

interface Survey {
  readonly heard: HeardStack[];
  readonly onBus: HeardStack[];
  /** Those on the bus, but for any that a person has isolated since its last summary. */
  readonly carrying: HeardStack[];
  readonly missing: Stack[];
}

function hasLowerLimit(summary: Summary, sent = summary): boolean {
  return DIRECTIONS.some(
    (each) => (limitOf(summary, each, "A") ?? 0) < NOTABLE_FALL * (limitOf(sent, each, "A") ?? 0),
  );
}

/** Taking a summary costs the same for any number of stacks, unless something has changed that is urgent. */
export class Bank {
  /** Its `changed` is called when a stack goes stale, when it counts as lost, and when a warning is raised. */
  observer: Observer | undefined;
  /** Whether something has happened since the last `summary` that must not wait for the interval. */
  isUrgent = false;
  private readonly stacks: StackList;
  private margin = 0;
  private staleAfter = 0;
  private unlisted: { readonly topic: string; readonly at: number } | undefined;
  private isListRefused = false;
  private mayRestore = true;
  private sentLimits = { charge: 0, discharge: 0 };
  private readonly summaries: FreshSummaries<Summary>;
  /** A summary goes stale on time. The alarm waits longer, if a deploy or a pause kept the stack from being heard. */
  private silence: Silence<Stack>;
  private slowPolls: SlowPolls | undefined;
  private readonly shares = new Shares();
  /** False once the stacks on the bus may have changed. */
  private areSharesCurrent = false;
  private readonly warnings: StackWarnings;

  constructor(
    private readonly clock: Clock,
    private readonly isDeploying = () => false,
  ) {
    this.silence = this.newSilence();
    this.warnings = new StackWarnings(clock, () => this.observer?.changed());
    this.stacks = new StackList({
      oldTopicsOf: (topic, measuredAt) => followRenames(this.observer?.id ?? "", topic, measuredAt),
      renamed: (from, to) => {
        for (const byTopic of [this.summaries, this.shares, this.warnings]) byTopic.rename(from, to);
        this.regroup();
      },
      removed: (topic) => {
        for (const byTopic of [this.summaries, this.shares, this.warnings]) byTopic.forget(topic);
      },
      warn: (text) => this.observer?.warn(text),
    });
    this.summaries = new FreshSummaries(clock, {
      wentStale: (topic) => {
        const stack = this.stacks.get(topic);
        // Without a pause both waits end together, and that is told once.
        if (stack && this.silence.isSilent(stack)) this.silence.forget(stack);
        // During a deploy, nobody asks for the summary that would do this.
        this.warnings.suspend(topic);
        this.regroup();
        this.observer?.changed();
      },
      warn: (text) => this.observer?.warn(text),
    });
  }

  /** For each start of the node. What is known of the stacks that stay listed is kept. */
  configure({ stacks, staleAfter, margin, remember = false }: BankSettings): void {
    [this.margin, this.staleAfter, this.unlisted] = [margin, staleAfter, undefined];
    this.mayRestore &&= remember;
    const lost = new Set(this.stacks.all.filter((stack) => !this.silence.isWaitingFor(stack)));
    this.stacks.configure(stacks);
    this.silence.clear();
    this.silence = this.newSilence();
    for (const stack of this.stacks.all) if (!lost.has(stack)) this.silence.heard(stack);
    this.summaries.configure(staleAfter);
    this.slowPolls = new SlowPolls(staleAfter, (text) => this.observer?.warn(text));
    this.regroup();
  }

  /** Takes a stack's summary, or the list of stacks that are out of service. Throws `INVALID_INPUT`. */
  take(msg: Input): void {
    this.stacks.matchDropped();
    let payload: unknown;
    try {
      payload = unwrapPayload(msg.payload, READING_TEXT);
    } catch {
      // Too much text under a stack's topic is a bad summary of that stack, so the error is raised there.
      this.takeSummary(msg, () => unwrapPayload(msg.payload, READING_TEXT));
    }
    if (isRecord(payload) && "outOfService" in payload) this.takeOutOfService(payload.outOfService, msg);
    else this.takeSummary(msg, () => payload);
  }

  /** Whether the stack's next summary could replace a state or an alarm that no `summary` has shown. */
  hasUnsentChange(topic: unknown): boolean {
    const stack = typeof topic === "string" ? this.stacks.get(topic) : undefined;
    return stack !== undefined && hasChanged(stack.sent, this.summaries.get(stack.topic));
  }

  /** By their entries in the list, which is how a restart finds them. */
  get outOfService(): string[] {
    this.stacks.matchDropped();
    return this.stacks.all.filter(({ inService }) => !inService).map(({ listedAs }) => listedAs);
  }

  /** Takes the list from before a restart, once, unless a newer one has come. */
  restore(outOfService: readonly string[]): void {
    if (!this.mayRestore) return;
    this.mayRestore = false;
    for (const stack of this.stacks.all) {
      if (outOfService.includes(stack.listedAs) && !stack.hasBeenOnBus) stack.inService = false;
    }
    this.regroup();
  }

  /** The topic of a recent summary that is not among the stacks. */
  get unlistedTopic(): string | undefined {
    const { unlisted } = this;
    return unlisted && this.clock.now() - unlisted.at < this.staleAfter ? unlisted.topic : undefined;
  }

  /** In a few words, an input that was refused or not expected, and still matters. */
  get refusal(): string | undefined {
    if (this.unlistedTopic !== undefined) return "unlisted topic";
    if (this.stacks.all.some(({ topic, listedAs }) => topic !== listedAs)) return "renamed stack not listed";
    return this.isListRefused ? "outOfService refused" : undefined;
  }

  /** The wall time since which the stack has given no fresh summary. Undefined if it never gave one. */
  heardAt(topic: string): number | undefined {
    return this.stacks.get(topic)?.heardAt;
  }

  hasBadSummary(topic: string): boolean {
    return this.summaries.isBad(topic);
  }

  isPolledTooSlowly(topic: string): boolean {
    return this.slowPolls?.isSlow(topic) ?? false;
  }

  hasWarning(topic: string, condition: Condition): boolean {
    return this.warnings.has(topic, condition);
  }

  /** For sending: what is urgent is judged against the last one. */
  summary(): BankSummary {
    this.stacks.matchDropped();
    const survey = this.survey();
    if (!this.areSharesCurrent) this.restartShares(survey);
    const { heard, onBus, missing } = survey;
    const isComplete = missing.length === 0;
    const [charge, discharge] = [this.limit(survey, "charge"), this.limit(survey, "discharge")];
    const stacks = this.stackSummaries(survey);
    this.sentLimits = { charge: charge.current, discharge: discharge.current };
    this.isUrgent = false;

    const counted = onBus.length > 0 ? onBus : heard;
    const charges = counted.map(({ summary }) => summary.stateOfCharge ?? NaN);
    const isKnown = isComplete && charges.length > 0 && !charges.includes(NaN);
    const hasCapacity = isComplete && this.stacks.all[0]?.capacityAh !== undefined;
    const capacity = onBus.reduce((sum, { size }) => sum + size, 0);
    const isLost = stacks.some(({ lost }) => lost);
    const isWaiting = !isComplete && !isLost;
    const alarmLists = counted.map(({ summary }) => summary.alarms);
    const alarms = isLost ? knownEvents(alarmLists, [COMMUNICATION_LOST]) : allEvents(alarmLists);
    const warnings = allEvents(
      counted.map(({ summary }) => summary.warnings),
      knownEvents(stacks.map(({ bankWarnings }) => bankWarnings)),
    );
    // Adding keys to a spread object is slow on Node.js 20.
    return Object.assign({}, combineMeasurements(counted, isComplete), {
      requested: combineRequests(
        heard.map(({ summary }) => summary),
        isComplete,
      ),
      chargeCurrentLimit: charge.current,
      dischargeCurrentLimit: discharge.current,
      chargePowerLimit: charge.power,
      dischargePowerLimit: discharge.power,
      // An empty list would clear what a stack that is yet to be heard had raised before.
      alarms: isWaiting ? null : alarms,
      warnings: isWaiting || (isLost && heard.length === 0) ? null : warnings,
      capacityAh: hasCapacity ? round(capacity, DECIMALS.A) : null,
      minStateOfCharge: isKnown ? Math.min(...charges) : null,
      maxStateOfCharge: isKnown ? Math.max(...charges) : null,
      connectedStacks: onBus.filter(({ summary }) => summary.state === "connected").length,
      missing: missing.map(({ topic }) => topic),
      limitedBy: { charge: charge.limitedBy, discharge: discharge.limitedBy },
      stacks,
    });
  }

  close(): void {
    this.silence.clear();
    this.summaries.close();
    this.warnings.close();
  }

  private survey(): Survey {
    const heard: HeardStack[] = [];
    const missing: Stack[] = [];
    const now = this.clock.now();
    for (const stack of this.stacks.all) {
      const { topic, capacityAh: size = 1 } = stack;
      const summary = this.summaries.get(topic, now);
      if (summary) heard.push({ topic, summary, size, inService: stack.inService });
      // A stack that is out of service may be silent, but a bad summary may hide that it is on the bus.
      else if (stack.inService || this.summaries.isBad(topic)) missing.push(stack);
    }
    const onBus = heard.filter(isOnBus);
    return { heard, onBus, carrying: onBus.filter(({ inService }) => inService), missing };
  }

  private limit({ onBus, carrying, missing: [firstMissing] }: Survey, direction: Direction): BankLimit {
    if (firstMissing) return noCurrent(firstMissing.topic);
    const withAll = bankLimit(onBus, direction, this.margin, this.shares);
    if (carrying.length === onBus.length) return withAll;
    return lowerOf(withAll, bankLimit(carrying, direction, this.margin, this.shares));
  }

  private stackSummaries({ heard, missing }: Survey): StackSummary[] {
    this.warnings.compareVoltages(heard, missing.length === 0);
    const missingStacks = new Set(missing);
    let next = 0;
    return this.stacks.all.map((stack) => {
      const { topic, inService } = stack;
      const isMissing = missingStacks.has(stack);
      stack.sent = heard[next]?.topic === topic ? heard[next++]?.summary : undefined;
      if (isMissing) this.warnings.suspend(topic);
      else if (stack.sent === undefined) this.warnings.forget(topic);
      const summary = stack.sent ?? UNKNOWN_SUMMARY;
      const isLost = isMissing && this.silence.isSilent(stack);
      return stackSummary(
        topic,
        inService,
        summary,
        isLost,
        this.warnings.namesOf(topic, summary, inService),
        this.warnings.isPending(topic),
      );
    });
  }

  /** The stacks that are heard, in service or on the bus may have changed. */
  private regroup(): void {
    this.areSharesCurrent = false;
    this.isUrgent = true;
  }

  private takeSummary(msg: Input, payload: () => unknown): void {
    const topic = batteryOf(msg.topic);
    const time = timeOf(msg, this.clock);
    const now = this.clock.now();
    this.stacks.followRename(topic, time.measuredAt);
    if (!this.stacks.get(topic)) this.unlisted = { topic, at: now };
    const stack = this.stacks.require(topic, "msg.topic");
    const before = this.summaries.get(topic, now);
    let summary: Summary | undefined;
    try {
      summary = this.summaries.take(topic, msg, () => withoutZeros(checkSummary(payload())), time);
    } catch (thrown) {
      if (stack.heardAt !== undefined) this.silence.forget(stack);
      this.slowPolls?.forget(topic);
      if (before !== undefined || !stack.inService) this.regroup();
      throw thrown;
    }
    if (summary === undefined) return;
    this.silence.heard(stack, time.measuredAt);
    this.slowPolls?.heard(topic, time.measuredAt, now);
    stack.heardAt = this.clock.wallTime();
    if (summary.state !== null && isOnBus({ summary })) this.returnToService(stack);
    if (before?.state !== summary.state) this.regroup();
    const hasWarningEnded = this.warnings.judge(topic, summary, stack.inService);
    if (!this.areSharesCurrent) this.restartShares(this.survey());
    const mayHaveFallen = this.shares.record(topic, summary, now) || hasLowerLimit(summary, stack.sent);
    this.isUrgent ||=
      hasWarningEnded || hasChanged(stack.sent, summary) || (mayHaveFallen && this.hasLimitFallen());
  }

  private restartShares({ carrying, missing }: Survey): void {
    // A missing stack's current would be missing from the sum.
    this.shares.restart(missing.length === 0 ? carrying : [], this.clock.now());
    this.areSharesCurrent = true;
  }

  private hasLimitFallen(): boolean {
    const survey = this.survey();
    return DIRECTIONS.some((each) => this.limit(survey, each).current < NOTABLE_FALL * this.sentLimits[each]);
  }

  /** A stack is listed even if its last summary is on the bus, since it may have fallen silent just now. */
  private takeOutOfService(list: unknown, msg: Input): void {
    const name = "msg.payload.outOfService";
    this.isListRefused = true;
    if (isRetained(msg)) {
      throw invalidInput(
        `${name} came in a retained message, which may be of any age. Publish it without Retain.`,
      );
    }
    const isolated = new Set(
      parseTopics(list, name).map((topic) => this.stacks.require(topic, `A topic in ${name}`)),
    );
    this.isListRefused = this.mayRestore = false;
    for (const stack of this.stacks.all) {
      if (stack.inService === isolated.has(stack)) this.regroup();
      stack.inService = !isolated.has(stack);
      const summary = this.summaries.get(stack.topic);
      if (summary) this.warnings.judge(stack.topic, summary, stack.inService);
    }
  }

  private returnToService(stack: Stack): void {
    stack.hasBeenOnBus = true;
    if (stack.inService) return;
    stack.inService = true;
    this.regroup();
    this.observer?.warn(
      `${quote(stack.topic)} reports that it is on the bus, so it is in service. ` +
        "Disconnect it, and then take it out of service.",
    );
  }

  private newSilence(): Silence<Stack> {
    return new Silence(this.clock, {
      duration: this.staleAfter,
      afterPause: "restart",
      isPaused: this.isDeploying,
      silent: ({ topic, inService }) => {
        if (inService && !this.summaries.has(topic)) this.observer?.changed();
      },
    });
  }
}
