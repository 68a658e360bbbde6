import { join } from "node:path";
import { type Client, connect } from "../../client/index.js";
import { ROOT } from "./paths.js";
import { ageMs, type Child, launch, onceListening, stop } from "./processes.js";

export interface Daemon {
  child: Child;
  socket: string;
  dataDir: string;
  client: Client;
  /** From the start of the process to its first reply. */
  startupMs: number;
  stop(): Promise<void>;
}

export const CLI = join(ROOT, "dist/cli/main.js");

/** Runs the built daemon with its default settings, apart from `flags`. */
export async function startDaemon(folder: string, nodeFlags: string[] = [], flags: string[] = []): Promise<Daemon> {
  const socket = join(folder, "socket");
  const dataDir = join(folder, "data");
  const args = [...nodeFlags, CLI, "serve", "--dir", dataDir, "--socket", socket, ...flags];
  const child = launch(process.execPath, args, ["ignore", "ignore", "ignore", "ipc"]);
  const client = await onceListening(child, () => connect({ socket }));
  await client.call("server.ping");
  return {
    child,
    socket,
    dataDir,
    client,
    startupMs: ageMs(child.pid),
    async stop() {
      await client.close();
      await stop(child);
    },
  };
}
