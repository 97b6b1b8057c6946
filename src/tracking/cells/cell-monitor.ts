// The cells of all the batteries that one node watches: takes its inputs, sends the changes, and keeps its file.
import { DAY, every, waitAtMost, type Clock, type Timer } from "../../base/clock";
import { BmsError, quote } from "../../base/errors";
import { Queue } from "../../base/queue";
import { Warnings } from "../../base/warnings";
import { followRenames } from "../../readings/renames";
import { Store, type OpenFile } from "../../storage/store";
import type { Change } from "../alarms/alarm";
import { LONGEST_SAVE } from "../alarms/alarm-file";
import type { AlarmNode } from "../alarms/alarm-monitor";
import { MOST_WARNINGS } from "../alarms/bounds";
import { Outbox, type Deliver } from "../alarms/outbox";
import { OverdueWatch } from "../alarms/overdue-watch";
import { CELL_FORMAT, countChannels, MOST_CHANNELS, MOST_TOPICS, type CellState } from "./cell-format";
import { parseInput, WIRING, type CellInput, type CellReading } from "./cell-input";
import { Evidence } from "./evidence";
import { findingDescriber, findingOf, findingsOf } from "./finding";
import { reportOf, type CellReport } from "./report";
import { countNew, isDue, takeSample, type Outcome } from "./sampling";
import { STRICTNESS, type Sensitivity } from "./sensitivity";
import { CHECKS, StringState, type Check } from "./string-state";

/** What was only learnt is saved this seldom, to spare a memory card. A finding is saved at once. */
const SAVE_INTERVAL = 30 * 60_000;
/** While the file is being read: each input counts once, and once more for each of its cells. */
const MOST_WAITING = 2_000_000;
/** A check has evidence for this much time of readings after it last judged. */
const EVIDENCE_LASTS = 14 * DAY;

const files = new Store(CELL_FORMAT);

export interface Situation {
  findings: number;
  /** What came of the last input that told anything. */
  reading: "none" | "refused" | "no cells" | Outcome;
  /** The wall time of the last reading, while the next is overdue. */
  stoppedAt: number | undefined;
  hasFileTrouble: boolean;
  /** The checks for which some string has no evidence. */
  readonly unjudged: () => readonly Check[];
}

export interface CellNode extends Omit<AlarmNode, "isDeploying" | "show"> {
  readonly path: string;
  readonly show: (situation: Situation) => void;
}

export class CellMonitor {
  private readonly situation: Situation = {
    findings: 0,
    reading: "none",
    stoppedAt: undefined,
    hasFileTrouble: false,
    unjudged: () => this.unjudged(),
  };
  private readonly file: OpenFile<CellState>;
  private readonly inputs: Queue;
  private readonly overdue: OverdueWatch;
  private readonly warnings: Warnings;
  private readonly saver: Timer;
  /** Set once the file is open. */
  private opened: { readonly state: CellState; readonly outbox: Outbox } | undefined;
  private lastTimestamp: number | undefined;
  private hasLearnt = false;
  private isClosed = false;

  constructor(
    private readonly sensitivity: Sensitivity,
    private readonly clock: Clock,
    private readonly node: CellNode,
  ) {
    const busy = "Too many inputs wait for the cells' file to be read. Check the disk.";
    this.inputs = new Queue({ most: MOST_WAITING, busy, clock });
    this.warnings = new Warnings(node.warn, MOST_WARNINGS);
    this.overdue = new OverdueWatch(clock, (stoppedAt) => this.show({ stoppedAt }));
    this.saver = every(clock, SAVE_INTERVAL, () => this.markLearnt());
    this.file = files.open(node.path, () => this.reviewFile());
    void this.inputs.run(async () => {
      await this.file.stored.opening;
      this.reviewFile();
    });
    this.show();
  }

  /** A refusal shows in the status until the next good reading. */
  parse(msg: Readonly<Record<string, unknown>>): CellInput {
    try {
      return parseInput(msg, this.clock);
    } catch (thrown) {
      this.show({ reading: "refused" });
      throw thrown;
    }
  }

  /** Resolves when the reading's changes are sent. */
  async take(reading: CellReading, deliver: Deliver): Promise<void> {
    if (reading.strings.length === 0) {
      this.warnings.give(`A message without cells was ignored. ${WIRING}`);
      this.show({ reading: "no cells" });
      return;
    }
    const size = reading.strings
      .flatMap(({ modules }) => modules)
      .reduce((sum, { cells }) => sum + cells.length, 1);
    const { sent } = await this.inputs.run(() => ({ sent: this.read(reading, deliver) }), { size });
    await sent;
  }

  /** Without a topic, it is of the only battery. */
  async report(topic: string): Promise<CellReport> {
    return this.inputs.run(() => {
      const { batteries } = this.file.stored.value;
      const [only = topic] = topic === "" && batteries.size === 1 ? batteries.keys() : [];
      const strings = batteries.get(only);
      if (strings === undefined && batteries.size > 0) {
        const text = `"report" asks for the topic ${quote(topic)}, which has sent no cells. Name the battery in msg.topic.`;
        this.warnings.give(text);
      }
      return reportOf(only, [...(strings?.values() ?? [])]);
    });
  }

  /** Clears a battery's findings, and drops all that was learnt of it. */
  async forget(topic: string, deliver: Deliver): Promise<void> {
    const { sent } = await this.inputs.run(() => {
      const isKnown = this.file.stored.value.batteries.has(topic);
      if (!isKnown)
        this.node.warn(`There is nothing to forget of the topic ${quote(topic)}. Check its spelling.`);
      return { sent: this.remove(topic, deliver) };
    });
    await sent;
  }

  close(): Promise<void> {
    this.isClosed = true;
    this.inputs.cancel(new BmsError("CANCELLED", "The node was stopped before it had read its file."));
    this.overdue.close();
    this.saver.cancel();
    this.markLearnt();
    return this.file.close(this.opened?.outbox.close());
  }

  /** After each attempt to read or save. */
  private reviewFile(): void {
    const { stored } = this.file;
    if (stored.problem !== undefined && !this.situation.hasFileTrouble)
      this.node.report(stored.problem.error);
    this.show({ hasFileTrouble: stored.problem !== undefined });
    if (this.opened !== undefined || !stored.isOpen || this.isClosed) return;
    const state = stored.value;
    const outbox = new Outbox(state.unsent, this.node.route, this.clock, this.warnings, () => this.save());
    this.opened = { state, outbox };
    outbox.resume(undefined, this.node.deliver);
    this.recount();
  }

  private markLearnt(): void {
    if (this.hasLearnt) this.file.stored.changed();
    this.hasLearnt = false;
  }

  /** Resolves when a change may be sent. */
  private save(): Promise<void> {
    this.file.stored.changed();
    return waitAtMost(this.clock, LONGEST_SAVE, this.file.stored.save());
  }

  /** If this throws, the reading has changed nothing. */
  private read(reading: CellReading, deliver: Deliver): Promise<void> | undefined {
    const { topic, time, timestamp } = reading;
    const state = this.file.stored.value;
    this.opened?.outbox.requireRoom();
    for (const old of followRenames(this.node.id, topic, time.measuredAt)) this.rename(old, topic);
    const strings = state.batteries.get(topic) ?? new Map<number, StringState>();
    const due = reading.strings.filter(({ string }) => isDue(strings.get(string), time));
    this.requireRoom(state, { ...reading, strings: due });
    // A timestamp that is stuck makes no sample, so it must not keep the status green.
    const isNews = due.length > 0 || timestamp !== this.lastTimestamp;
    this.lastTimestamp = timestamp;
    if (isNews) this.overdue.heard();

    const changes: Change[] = [];
    const outcomes = due.map((cells) => {
      const string = strings.get(cells.string) ?? new StringState(cells.string);
      const evidence = new Evidence(string, timestamp, STRICTNESS[this.sensitivity]);
      const outcome = takeSample(string, cells, time, evidence);
      if (string.cells.all.length > 0) state.batteries.set(topic, strings.set(cells.string, string));
      for (const { event, suspicion } of evidence.verdicts)
        changes.push({ event, ...findingOf(cells.string, suspicion) });
      return outcome;
    });
    if (due.length > 0) {
      this.hasLearnt = true;
      const outcome = outcomes.find((each) => each !== "taken") ?? "taken";
      this.show({ reading: outcome, stoppedAt: undefined });
    } else {
      const wasBad = ["none", "refused", "no cells"].includes(this.situation.reading);
      this.show({ ...(isNews && { stoppedAt: undefined }), ...(wasBad && { reading: "taken" }) });
    }
    return this.post(topic, timestamp, changes, deliver);
  }

  private requireRoom(state: CellState, { topic, strings }: CellReading): void {
    const known = state.batteries.get(topic);
    const more = strings.reduce((sum, each) => sum + countNew(known?.get(each.string), each), 0);
    if (more === 0) return;
    if (countChannels(state) + more <= MOST_CHANNELS && (known || state.batteries.size < MOST_TOPICS)) return;
    this.show({ reading: "refused" });
    throw new BmsError(
      "BUSY",
      `The reading of ${quote(topic)} was not taken: one node watches at most ${MOST_TOPICS} topics, with ` +
        `${MOST_CHANNELS} cells and sensors in all. Forget the topics that are gone, or use more nodes.`,
    );
  }

  /** What was learnt goes on under the new name, in place of anything that another battery left there. */
  private rename(from: string, to: string): void {
    const { batteries } = this.file.stored.value;
    const strings = batteries.get(from);
    if (strings === undefined) return;
    for (const topic of [from, to]) void this.remove(topic, this.node.deliver);
    batteries.set(to, strings);
    const changes = findingsOf(strings.values()).map((finding) => ({ event: "raised" as const, ...finding }));
    void this.post(to, this.clock.wallTime(), changes, this.node.deliver);
    void this.save();
  }

  private remove(topic: string, deliver: Deliver): Promise<void> | undefined {
    const { batteries } = this.file.stored.value;
    const findings = findingsOf(batteries.get(topic)?.values() ?? []);
    if (!batteries.delete(topic)) return undefined;
    this.recount();
    const changes = findings.map((finding) => ({ event: "cleared" as const, ...finding }));
    return this.post(topic, this.clock.wallTime(), changes, deliver, true) ?? this.save();
  }

  /** Undefined if nothing has changed. */
  private post(
    topic: string,
    timestamp: number,
    changes: readonly Change[],
    deliver: Deliver,
    isForgotten = false,
  ): Promise<void> | undefined {
    if (changes.length === 0 || this.opened === undefined) return undefined;
    const { state, outbox } = this.opened;
    const active = findingsOf(state.batteries.get(topic)?.values() ?? []);
    const describe = findingDescriber(topic, isForgotten);
    this.recount();
    return outbox.add({ topic, timestamp, changes, active, isForgotten, describe }, undefined, deliver);
  }

  private get strings(): StringState[] {
    return [...(this.opened?.state.batteries.values() ?? [])].flatMap((strings) => [...strings.values()]);
  }

  private unjudged(): readonly Check[] {
    const { strings } = this;
    const lacks =
      (check: Check) =>
      (string: StringState): boolean =>
        !(string.age - string.judgedAt[check] < EVIDENCE_LASTS);
    return strings.length === 0 ? CHECKS : CHECKS.filter((check) => strings.some(lacks(check)));
  }

  private recount(): void {
    this.show({ findings: findingsOf(this.strings).length });
  }

  private show(change?: Partial<Situation>): void {
    this.node.show(Object.assign(this.situation, change));
  }
}
