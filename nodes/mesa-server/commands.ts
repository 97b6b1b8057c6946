// Sends the clients' commands and wish, and keeps the control mode in the node's file.
import { systemClock } from "../../src/base/clock";
import { stamp } from "../../src/readings/time";
import type { BmsError } from "../../src/base/errors";
import type { CommandOutlet, Commands } from "../../src/site/server/commands/commands";
import { ControlFile } from "../../src/site/server/commands/control-file";
import { nodeFilePath, storageFolder } from "../../src/storage/store";
import type { NodeContext } from "../shared/context";
import { isDeploying, repeaterOf } from "../shared/deploy";
import { afterStart } from "../shared/site-node";

export interface RunningCommands {
  readonly fileError: BmsError | undefined;
  close(): Promise<void>;
}

export function runCommands(
  commands: Commands,
  folder: string,
  context: NodeContext,
  changed: () => void,
): RunningCommands {
  const { RED, node, reporter, send } = context;
  const running = { fileError: undefined as BmsError | undefined, close: () => file.close() };
  const path = nodeFilePath(storageFolder(RED.settings.userDir, folder), "server", node.id);
  const file = new ControlFile(path, commands, (error) => {
    if (error && !running.fileError) reporter.report(error);
    running.fileError = error;
    changed();
  });

  const connect = (): void => commands.connect(outlet);
  const outlet: CommandOutlet = {
    command(command, client) {
      const time = stamp(systemClock.wallTime(), systemClock.now());
      send([{ payload: { command, timestamp: time.timestamp }, client, ...time }, null]);
    },
    wish: (payload) => send([null, { payload, timestamp: systemClock.wallTime() }]),
    log: (text) => node.log(text),
    warn: (text) => node.warn(text),
    isDeploying,
    reconnectAfterDeploy: repeaterOf(context, connect),
    changed() {
      file.update();
      changed();
    },
  };
  afterStart(context, () => {
    file.update();
    connect();
  });
  context.onStop(() => commands.connect(undefined));
  return running;
}
