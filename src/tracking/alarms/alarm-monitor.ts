// The alarms of all the batteries that one node watches: takes its inputs, sends the changes, and tells its status.
import type { Clock } from "../../base/clock";
import { BmsError, quote } from "../../base/errors";
import { Queue } from "../../base/queue";
import { Silence } from "../../base/silence";
import { Warnings } from "../../base/warnings";
import { doubtAbout, type Doubt } from "../../readings/freshness";
import { followRenames } from "../../readings/renames";
import type { ReadingTime } from "../../readings/time";
import { describerFor, type Alarm, type Batch, type Described } from "./alarm";
import { AlarmFile } from "./alarm-file";
import { emptyState } from "./alarm-format";
import { parseInput, WIRING, type AlarmInput, type AlarmReading } from "./alarm-input";
import { BatteryAlarms, type BatterySettings, type Counts, type Moment } from "./battery-alarms";
import { MOST_LISTED, MOST_WAITING_INPUTS, MOST_WARNINGS, requireRoom } from "./bounds";
import { History } from "./history";
import { Outbox, type Deliver, type Route } from "./outbox";
import { OverdueWatch } from "./overdue-watch";
import { splitBank, type TopicReading } from "./stack-fields";

const COUNTED = ["alarm", "warning", "waiting"] as const;

export interface AlarmSettings extends BatterySettings {
  readonly remember: boolean;
  readonly perStack: boolean;
  readonly staleAfter: number;
  readonly history: number;
}

export interface Situation {
  /** Over all batteries. */
  readonly counts: Counts;
  /** What came of the last input, or of an earlier one that left another battery's alarms unknown. */
  reading: "none" | "refused" | "without events" | "not fresh" | "taken";
  /** The wall time of the last reading, while the next is overdue. */
  stoppedAt: number | undefined;
  hasFileTrouble: boolean;
}

export interface AlarmNode {
  readonly id: string;
  /** Of its file, if it remembers. */
  readonly path: string | undefined;
  readonly route: Route;
  /** Takes the changes that no input caused. */
  readonly deliver: Deliver;
  readonly isDeploying: () => boolean;
  readonly warn: (text: string) => void;
  readonly report: (error: BmsError) => void;
  readonly show: (situation: Situation) => void;
}

export class AlarmMonitor {
  private readonly state = emptyState();
  private readonly situation: Situation = {
    counts: { alarm: 0, warning: 0, waiting: 0 },
    reading: "none",
    stoppedAt: undefined,
    hasFileTrouble: false,
  };
  private readonly file: AlarmFile | undefined;
  private readonly inputs: Queue;
  private readonly outbox: Outbox;
  private readonly history: History | undefined;
  private readonly silence: Silence<BatteryAlarms>;
  private readonly raising: Silence<BatteryAlarms>;
  /** Each battery's share of the counts. */
  private readonly counted = new WeakMap<BatteryAlarms, Counts>();
  private readonly overdue: OverdueWatch;
  private readonly warnings: Warnings;
  /** The last reading that left a battery's alarms unknown, until that battery shows them. */
  private unknown: { readonly topic: string; readonly outcome: Situation["reading"] } | undefined;
  private isClosed = false;

  constructor(
    private readonly settings: AlarmSettings,
    private readonly clock: Clock,
    private readonly node: AlarmNode,
  ) {
    const busy = "Too many inputs wait for the alarms' file to be read. Check the disk.";
    this.inputs = new Queue({ most: MOST_WAITING_INPUTS, busy, clock });
    this.warnings = new Warnings(node.warn, MOST_WARNINGS);
    this.outbox = new Outbox(this.state.unsent, node.route, clock, this.warnings, () => this.file?.save());
    this.history = settings.history > 0 ? new History(settings.history) : undefined;
    this.overdue = new OverdueWatch(clock, (stoppedAt) => this.show({ stoppedAt }));
    this.silence = new Silence(clock, {
      duration: settings.staleAfter,
      afterPause: "restart",
      isPaused: node.isDeploying,
      silent: (battery) => this.announce(battery, battery.markSilent(this.now(), settings)),
    });
    this.raising = new Silence(clock, {
      duration: settings.raiseAfter,
      afterPause: "read",
      silent: (battery) => this.announce(battery, battery.raiseDue(this.now(), settings)),
    });
    this.show();
    if (node.path === undefined) return;
    const file = (this.file = new AlarmFile(node.path, this.state, clock, (error) => {
      if (error !== undefined && !this.situation.hasFileTrouble) node.report(error);
      this.show({ hasFileTrouble: error !== undefined });
    }));
    void this.inputs.run(() => file.load().then(() => this.resume()));
  }

  /** A refusal shows in the status until the next good reading. */
  parse(msg: Readonly<Record<string, unknown>>): AlarmInput {
    return this.showingRefusal(() => parseInput(msg, this.settings, this.clock));
  }

  /** It tells nothing of the battery, so it neither ends a silence nor puts one off. */
  ignore(): void {
    this.warnings.give(`A message that is no reading was ignored. ${WIRING}`);
    this.show({ reading: "without events" });
  }

  /** Resolves when the reading's changes are sent. */
  async take(reading: AlarmReading, deliver: Deliver): Promise<void> {
    const parts = [reading, ...(reading.stacks ?? [])];
    const events = parts.flatMap(({ fields }) => fields).reduce((sum, field) => sum + field.events.length, 0);
    const size = events + parts.length + reading.fields.length + (reading.json ?? "").length / 200;
    const job = (): Promise<void>[] => this.showingRefusal(() => this.read(reading, deliver));
    await Promise.all(await this.inputs.run(job, { size }));
  }

  /** Clears all that a battery has raised, and stops waiting for its readings. */
  async forget(topic: string, deliver: Deliver): Promise<void> {
    const { sent } = await this.inputs.run(() => ({ sent: this.remove(topic, deliver) }));
    if (sent) await sent;
    else this.node.warn(`There is nothing to forget of the topic ${quote(topic)}. Check its spelling.`);
  }

  /** Of one topic, or of all. */
  async active(topic: string | undefined): Promise<Described<Alarm & { topic: string }>[]> {
    await this.inputs.run(() => undefined);
    const { batteries } = this.state;
    if (topic === undefined && this.raisedCount > MOST_LISTED) {
      throw new BmsError(
        "BUSY",
        `More than ${MOST_LISTED} alarms are raised. Ask for one battery's, in msg.topic.`,
      );
    }
    if (topic !== undefined && this.settings.staleAfter > 0 && !batteries.has(topic)) {
      this.warnings.give(
        `active ${topic}`,
        `"active" asks for the topic ${quote(topic)}, which has sent no reading. For all batteries, leave msg.topic out.`,
      );
    }
    return (topic === undefined ? [...batteries.keys()] : [topic]).flatMap((each) => {
      const battery = batteries.get(each);
      const describe = describerFor(battery ?? { topic: each });
      return battery?.active.map((alarm) => describe({ topic: each, ...alarm })) ?? [];
    });
  }

  close(): Promise<void> {
    this.isClosed = true;
    this.inputs.cancel(new BmsError("CANCELLED", "The node was stopped before it had read its file."));
    this.overdue.close();
    this.silence.clear();
    this.raising.clear();
    const final = this.outbox.close();
    return this.file?.close(final) ?? final;
  }

  private get raisedCount(): number {
    return this.situation.counts.alarm + this.situation.counts.warning;
  }

  /** Goes on from what the file held. */
  private resume(): void {
    if (this.isClosed) return;
    for (const battery of this.state.batteries.values()) {
      if (this.settings.staleAfter > 0) this.silence.heard(battery);
      this.review(battery);
    }
    this.outbox.resume(this.history && [], this.node.deliver);
    this.show();
  }

  private now(): Moment {
    return { timestamp: this.clock.wallTime(), at: this.clock.now() };
  }

  /** If this throws, nothing has changed. Each promise resolves when some of the changes are sent. */
  private read(reading: AlarmReading, deliver: Deliver): Promise<void>[] {
    const { batteries } = this.state;
    const { stacks, time } = reading;
    const { perStack } = this.settings;
    this.outbox.requireRoom();
    const doubt = this.doubtAbout(reading);
    const isFresh = doubt === undefined;
    const parts =
      doubt === "order" ? [] : stacks ? splitBank(reading, stacks, batteries, perStack) : [reading];
    requireRoom(parts, batteries, this.raisedCount + this.situation.counts.waiting, this.settings);
    const sent = parts.flatMap((part) => this.update(part, reading, isFresh && !part.isMissing, deliver));

    // The old name's alarms end when the new one is heard from. Until then, its silence is a real one.
    for (const { topic } of parts.filter(({ isMissing }) => isFresh && !isMissing)) {
      for (const old of followRenames(this.node.id, topic, time.measuredAt))
        void this.remove(old, this.node.deliver);
    }
    this.overdue.heard();
    const outcome = !isFresh ? "not fresh" : reading.showsAlarms ? "taken" : "without events";
    if (outcome !== "taken") this.unknown = { topic: reading.topic, outcome };
    else if (this.unknown?.topic === reading.topic) this.unknown = undefined;
    this.show({ reading: this.unknown?.outcome ?? outcome, stoppedAt: undefined });
    return sent;
  }

  private update(
    part: TopicReading,
    reading: AlarmReading,
    isFresh: boolean,
    deliver: Deliver,
  ): Promise<void>[] {
    const { batteries } = this.state;
    const { time, timestamp } = reading;
    const isKnown = batteries.has(part.topic);
    const battery =
      batteries.get(part.topic) ?? new BatteryAlarms(part.topic, reading.isInverter || undefined);
    batteries.set(part.topic, battery);
    if (this.settings.staleAfter > 0 && (isFresh || !isKnown)) this.silence.heard(battery);
    if (isFresh && reading.isSummary) battery.newest = time;
    const wasSaved = battery.saved !== undefined;
    const batches = battery.take(part.fields, { timestamp, at: this.clock.now() }, isFresh, this.settings);
    const sent = batches.flatMap(
      (batch) => this.post(batch, deliver, part.isMissing ? undefined : time) ?? [],
    );
    this.review(battery);
    if (batteries.has(part.topic) !== isKnown || (wasSaved && battery.saved === undefined))
      void this.file?.save();
    if (!part.isMissing) this.record(part, reading);
    return sent;
  }

  /** For the changes that a timer brought. */
  private announce(battery: BatteryAlarms, batch: Batch): void {
    void this.post(batch, this.node.deliver);
    this.review(battery);
    this.show();
  }

  /** After any change of a battery: counts its alarms, times what waits for `raiseAfter`, and drops it if it is idle. */
  private review(battery: BatteryAlarms): void {
    const [{ counts, waitingSince }, before] = [battery.tally(), this.counted.get(battery)];
    for (const key of COUNTED) this.situation.counts[key] += counts[key] - (before?.[key] ?? 0);
    this.counted.set(battery, counts);
    if (waitingSince === undefined) this.raising.forget(battery);
    else this.raising.heard(battery, waitingSince);
    if (battery.size === 0 && this.settings.staleAfter === 0) this.state.batteries.delete(battery.topic);
  }

  /** Undefined if the topic is not tracked. */
  private remove(topic: string, deliver: Deliver): Promise<void> | undefined {
    const battery = this.state.batteries.get(topic);
    this.history?.forget(topic);
    const wasUnknown = this.unknown?.topic === topic;
    if (wasUnknown) this.unknown = undefined;
    if (battery === undefined) return wasUnknown ? Promise.resolve() : undefined;
    this.silence.forget(battery);
    this.state.batteries.delete(topic);
    void this.file?.save();
    const sent = this.post(battery.clearAll(this.now(), this.settings), deliver);
    this.review(battery);
    this.show();
    return sent ?? Promise.resolve();
  }

  /** Without a `time`, the history is that before the battery's last reading. Undefined if nothing has changed. */
  private post(batch: Batch, deliver: Deliver, time?: ReadingTime): Promise<void> | undefined {
    if (batch.changes.length === 0) return undefined;
    return this.outbox.add(batch, this.history?.before(batch.topic, time), deliver);
  }

  /** Only a summary's timestamp is judged, since other readings may be a log that is replayed. */
  private doubtAbout(reading: AlarmReading): Doubt["cause"] | undefined {
    const { topic, time, isSummary, isRetained } = reading;
    const { staleAfter } = this.settings;
    if (staleAfter === 0) return undefined;
    const arrival = { isRetained, time: isSummary ? time : undefined };
    const doubt = doubtAbout(arrival, this.state.batteries.get(topic)?.newest, staleAfter, this.clock);
    if (doubt === undefined) return undefined;
    const effect = doubt.cause === "order" ? "was ignored" : "can raise alarms, but not clear any";
    this.warnings.give(`${doubt.cause} ${topic}`, `A reading of ${quote(topic)} ${effect}: ${doubt.reason}.`);
    return doubt.cause;
  }

  private record({ topic, json }: TopicReading, { time, timestamp }: AlarmReading): void {
    if (this.history === undefined) return;
    if (json !== undefined && this.history.add({ topic, time, timestamp, json })) return;
    this.warnings.give(
      "history",
      'There is no room for all the readings that "History" (history) asks for, so msg.before will lack some. ' +
        "Shorten it, or feed this node summaries.",
    );
  }

  private showingRefusal<T>(step: () => T): T {
    try {
      return step();
    } catch (thrown) {
      this.show({ reading: "refused" });
      throw thrown;
    }
  }

  private show(change?: Partial<Situation>): void {
    this.node.show(Object.assign(this.situation, change));
  }
}
