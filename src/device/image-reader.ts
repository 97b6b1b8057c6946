// Makes a plan's requests, and hands on their replies only once they have proved themselves.
import type { Clock } from "../base/clock";
import { BmsError } from "../base/errors";
import type { Operation, Outcome } from "../modbus/request";
import type { Block, Chain } from "../sunspec/chain";
import type { PointMap } from "../sunspec/point-map";
import type { BaseProfile } from "../sunspec/profile";
import type { ReadPlan } from "../sunspec/read-plan";
import type { Flaw } from "../sunspec/replies";
import type { Call } from "./calls";
import { isRepeatedIn, ReplyHistory } from "./reply-history";
import type { StallDetector } from "./stall-detector";

const MOST_ATTEMPTS = 3;

/** What reading needs of a device. */
interface Readable {
  readonly clock: Clock;
  readonly description: string;
  readonly stallDetector: StallDetector;
  send(map: PointMap<BaseProfile>, operation: Operation, call: Call): Promise<Outcome>;
  /** The device's models are not where `map` has them any more. */
  rescan(map: PointMap<BaseProfile>): void;
}

export interface Image {
  /** The replies, laid end to end. */
  readonly bytes: Buffer;
  /** When its first register was asked for, on the monotonic clock. */
  readonly askedAt: number;
}

export class ImageReader {
  private history = new ReplyHistory();
  private map: PointMap<BaseProfile> | undefined;
  private chain: Chain | undefined;

  constructor(private readonly device: Readable) {}

  /** A reading that fails its proof is made again, and is `BAD_REPLY` in the end. */
  async read(plan: ReadPlan<BaseProfile>, call: Call): Promise<Image> {
    const { device } = this;
    const history = this.historyOf(plan.map);
    const flaws: Flaw[] = [];
    const unconfirmed: Buffer[] = [];
    for (let attempt = 1; attempt <= MOST_ATTEMPTS; attempt++) {
      const image = await this.ask(plan.map, plan.requests, call);
      const { bytes, askedAt } = image;
      const flaw =
        plan.replies.flawIn(bytes) ??
        (plan.replies.headerless.length === 0 ? undefined : await this.checkSuspects(plan, bytes, call));
      if (flaw !== undefined) flaws.push(flaw);
      // A new scale factor may be a corrupt reply, so it counts only when it has been seen twice.
      else if (
        !history.noteFactors(plan.replies, bytes) ||
        unconfirmed.some((other) => plan.replies.haveSameFactors(bytes, other))
      ) {
        if (!plan.isBare) device.stallDetector.observe(plan.heartbeatIn(bytes), askedAt, device.clock.now());
        return image;
      } else unconfirmed.push(bytes);
    }
    const last = flaws.at(-1)?.text ?? "its scale factors were different each time";
    if (
      flaws.filter(({ text, suggestsNewChain }) => suggestsNewChain && text === last).length === MOST_ATTEMPTS
    ) {
      device.rescan(plan.map);
    }
    throw new BmsError(
      "BAD_REPLY",
      `${device.description} gave no reading that holds together in ${MOST_ATTEMPTS} tries: ${last}. It may be ` +
        "starting up, or a gateway may be mixing up replies.",
    );
  }

  private historyOf(map: PointMap<BaseProfile>): ReplyHistory {
    if (this.map === map) return this.history;
    if (this.chain !== map.chain) this.history = new ReplyHistory();
    [this.map, this.chain] = [map, map.chain];
    this.history.noteFirstFactors(map.firstFactors);
    return this.history;
  }

  /** A suspect reply is asked for twice more, with a header between. All three must be right. */
  private async checkSuspects(
    { map, replies, header }: ReadPlan<BaseProfile>,
    image: Buffer,
    call: Call,
  ): Promise<Flaw | undefined> {
    const { history } = this;
    for (const reply of replies.headerless) {
      if (history.isSuspect(reply, image)) {
        const { bytes } = await this.ask(map, [reply, header, reply], call);
        const size = 2 * reply.count;
        const repeats = [bytes.subarray(0, size), bytes.subarray(-size)];
        if (
          bytes.readUInt16BE(size) !== header.id ||
          !repeats.every((again) => isRepeatedIn(reply, image, again))
        ) {
          const text = `the ${reply.count} registers from ${reply.address} were not borne out when asked for again`;
          return { text, suggestsNewChain: false };
        }
      }
      history.noteCounts(reply, image);
    }
    return undefined;
  }

  /** One at a time, because the check of scale factors depends on their order, and retries after "busy" would change it. */
  private async ask(map: PointMap<BaseProfile>, requests: readonly Block[], call: Call): Promise<Image> {
    const bytes = Buffer.allocUnsafe(requests.reduce((size, { count }) => size + 2 * count, 0));
    let filled = 0;
    let askedAt = Infinity;
    for (const { address, count } of requests) {
      const outcome = await this.device.send(map, { kind: "read", address, count }, call);
      if (!outcome.ok) throw outcome.error;
      bytes.set(outcome.registers, filled);
      filled += 2 * count;
      askedAt = Math.min(askedAt, outcome.sentAt);
    }
    return { bytes, askedAt };
  }
}
