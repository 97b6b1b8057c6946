// Turns clients' writes into commands for a sequencer, and a wish for a limiter. Nothing goes straight to a battery.
import type { Clock } from "../../../base/clock";
import { invalidInput, quote } from "../../../base/errors";
import { Silence } from "../../../base/silence";
import { EXCEPTION } from "../../../modbus/protocol";
import type { Network } from "./networks";
import { RemoteWish } from "./remote-wish";
import { Repeats } from "./repeats";
import { CONNECT, DISCONNECT, RefusedWrite, type Write } from "./write";
import { Writers, WRITES_A_SECOND } from "./writers";

/** A write that comes within this time of the same one is a PLC's cycle, and no new command. */
const LONGEST_CYCLE = 10_000;
/** Beyond the rate, a stop that follows a stop this closely is acknowledged, and not sent again. */
const LEAST_STOP_INTERVAL = 100;
const REFUSALS_QUIET = 600_000;
const MOST_REFUSALS = 32;
const MOST_LINES = 256;

export const CYCLIC_COMMANDS = ["start", "reset-alarms"] as const;
type CyclicCommand = (typeof CYCLIC_COMMANDS)[number];
export type Command = CyclicCommand | "stop";
export type Control = "local" | "remote";

export function isControl(value: unknown): value is Control {
  return value === "local" || value === "remote";
}

/** What outlives a restart. Without `cycles`, a PLC's next write would then undo an operator's stop. */
export interface KeptControl {
  control: Control;
  cycles: CyclicCommand[];
}

export interface CommandSettings {
  readonly allowFrom: readonly Network[];
  readonly setpointExpires: number;
}

/** The node that the commands go out through. */
export interface CommandOutlet {
  command(command: Command, client: string): void;
  wish(watts: number): void;
  log(text: string): void;
  warn(text: string): void;
  /** The nodes that it is wired to may be closed, although it is not. */
  isDeploying(): boolean;
  /** Asks for a `connect` when the deploy is over. */
  reconnectAfterDeploy(): void;
  /** The status, or what is kept, may be another. */
  changed(): void;
}

function cyclicCommandOf({ SetOp, AlmRst }: Write): CyclicCommand | undefined {
  if (SetOp === CONNECT) return "start";
  return AlmRst === 1 ? "reset-alarms" : undefined;
}

export class Commands {
  /** Undefined until the file has been read. */
  control: Control | undefined;
  readonly wish: RemoteWish;
  /** There is none in the middle of a deploy. */
  private outlet: CommandOutlet | undefined;
  /** What a deploy has held back, or may have lost. Only what stops the site may be late. */
  private owed: { stopFrom?: string; zero?: true } = {};
  private isRestored = false;
  private stoppedAt = -Infinity;
  private readonly writers = new Writers();
  /** Waits for each command that was written lately. Even one write may be the first of a cycle. */
  private readonly recent: Silence<CyclicCommand>;
  private readonly lines = new Repeats(LONGEST_CYCLE, MOST_LINES);
  private readonly refusals = new Repeats(REFUSALS_QUIET, MOST_REFUSALS);

  constructor(private readonly clock: Clock) {
    this.recent = new Silence(clock, {
      duration: LONGEST_CYCLE,
      afterPause: "restart",
      silent: () => this.outlet?.changed(),
    });
    this.wish = new RemoteWish(clock, {
      send: (watts) => this.outlet?.wish(watts),
      ended: (hasExpired) => {
        this.log(hasExpired ? "The clients' wish has expired." : "The clients' wish has ended.");
        this.sendZero();
        this.outlet?.changed();
      },
    });
  }

  get kept(): KeptControl {
    return {
      control: this.control ?? "local",
      cycles: CYCLIC_COMMANDS.filter((each) => this.recent.isWaitingFor(each)),
    };
  }

  /** For each start of the node. */
  configure({ allowFrom, setpointExpires }: CommandSettings): void {
    this.writers.configure(allowFrom);
    this.refusals.clear();
    this.wish.expires = setpointExpires;
    this.wish.update();
  }

  connect(outlet: CommandOutlet | undefined): void {
    this.outlet = outlet;
    if (outlet === undefined) return;
    const { stopFrom, zero } = this.owed;
    this.owed = {};
    if (stopFrom !== undefined) {
      this.oweInDeploy({ stopFrom });
      this.send("stop", stopFrom);
    }
    if (zero && this.wish.value === undefined) this.sendZero();
  }

  /** Takes what the file holds, once. A mode that a message has set meanwhile is newer. */
  restore({ control, cycles }: KeptControl): void {
    if (this.isRestored) return;
    this.isRestored = true;
    this.control ??= control;
    for (const command of cycles) this.recent.heard(command);
  }

  /** Throws `INVALID_INPUT`. */
  setControl(control: unknown, isRetained: boolean): void {
    if (!isControl(control)) {
      throw invalidInput(`msg.payload.control must be "local" or "remote", not ${quote(control)}.`);
    }
    if (isRetained && control === "remote") {
      throw invalidInput(
        '"remote" came in a retained message, which may be of any age. Publish it without Retain.',
      );
    }
    if (control === this.control) return;
    this.control = control;
    this.wish.clear();
    this.outlet?.log(`Control is ${control}.`);
    this.outlet?.changed();
  }

  /** Throws a `RefusedWrite`, as `decode` may. */
  write(client: string, decode: () => Write): void {
    try {
      if (!this.writers.isAllowed(client)) {
        throw new RefusedWrite(EXCEPTION.illegalFunction, 'that address is not in "Allow from" (allowFrom).');
      }
      const write = decode();
      if (write.SetOp === DISCONNECT) this.stop(client);
      else this.take(write, client);
    } catch (thrown) {
      const text = thrown instanceof RefusedWrite && `A write from ${client} was refused: ${thrown.reason}`;
      if (text && this.refusals.isNews(text, this.clock.now())) this.outlet?.warn(text);
      throw thrown;
    }
  }

  close(): void {
    this.recent.clear();
    this.wish.close();
  }

  private stop(client: string): void {
    const now = this.clock.now();
    this.oweInDeploy({ stopFrom: client });
    if (this.outlet === undefined) return;
    if (this.writers.admit(client, now) || now - this.stoppedAt >= LEAST_STOP_INTERVAL)
      this.send("stop", client);
  }

  private sendZero(): void {
    this.oweInDeploy({ zero: true });
    this.outlet?.wish(0);
  }

  private oweInDeploy(debt: Commands["owed"]): void {
    if (this.outlet?.isDeploying() === false) return;
    Object.assign(this.owed, debt);
    this.outlet?.reconnectAfterDeploy();
  }

  private take(write: Write, client: string): void {
    const command = cyclicCommandOf(write);
    const isRepeat = command !== undefined && this.recent.isWaitingFor(command);
    // A cycle goes on while its writes are refused, or the end of local control would start the site.
    if (isRepeat) this.recent.heard(command);
    this.requireTurn(write, client);
    const before = this.wish.value;
    this.wish.take(write);
    const { value } = this.wish;
    if (before === undefined && value !== undefined)
      this.log(`${client} has set a wish, at first of ${value} W.`, client);
    if (value !== before) this.outlet?.changed();
    if (command === undefined || isRepeat) return;
    this.recent.heard(command);
    this.send(command, client);
    this.outlet?.changed();
  }

  private requireTurn(write: Write, client: string): void {
    if (this.control === "local") {
      throw new RefusedWrite(EXCEPTION.illegalFunction, "in local control, only a stop is taken.");
    }
    if (this.outlet === undefined || !this.isRestored) {
      throw new RefusedWrite(EXCEPTION.busy, "the node was still starting.");
    }
    if (cyclicCommandOf(write) !== undefined && this.outlet.isDeploying()) {
      throw new RefusedWrite(EXCEPTION.busy, "a deploy was under way.");
    }
    const endsWish = write.WSetEna === 0 && this.wish.isEnabled;
    if (!this.writers.admit(client, this.clock.now()) && !endsWish) {
      throw new RefusedWrite(EXCEPTION.busy, `it writes more than ${WRITES_A_SECOND} times a second.`);
    }
  }

  private send(command: Command, client: string): void {
    this.stoppedAt = command === "stop" ? this.clock.now() : -Infinity;
    // A stop after another command is news, however soon it comes.
    if (command !== "stop") this.lines.clear();
    this.log(`${client} has commanded "${command}".`);
    this.outlet?.command(command, client);
  }

  private log(text: string, kind = text): void {
    if (this.lines.isNews(kind, this.clock.now())) this.outlet?.log(text);
  }
}
