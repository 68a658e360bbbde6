// The package's root export: a daemon inside another program, such as its tests.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runDaemon } from "./daemon.js";
import { type Config, resolveSettings } from "./settings/index.js";

export { StartupError } from "./settings/index.js";

/** The keys of the config file. Values given here override those in the file at `config`. */
export interface DaemonOptions extends Config {
  /** A data folder, which is kept. Default: a new temporary one, which is deleted when the daemon stops. */
  dir?: string;
  /** Default: a new temporary path. */
  socket?: string;
  /** A TOML config file. Its `dir` and `socket` are not used. */
  config?: string;
}

export interface Daemon {
  readonly socket: string;
  readonly dir: string;
  /** With the `http` option, the listener's URL or the path of its socket. */
  readonly http: string | undefined;
  /** The same, with the `redis` option. */
  readonly redis: string | undefined;
  /** Finishes the calls in flight, commits, and deletes what was temporary. */
  stop(): Promise<void>;
}

/** Starts a daemon in this process. It never takes its folder or socket from the environment or a file. */
export async function startDaemon(options: DaemonOptions = {}): Promise<Daemon> {
  const home = await mkdtemp(join(tmpdir(), "sockdex-"));
  const removeHome = (): Promise<void> => rm(home, { recursive: true, force: true });
  try {
    const { socket, dir, http, redis, stopped, stop } = await runDaemon(
      resolveSettings({
        ...options,
        dir: options.dir || join(home, "data"),
        socket: options.socket || join(home, "socket"),
        log_level: options.log_level ?? (options.config === undefined ? "warn" : undefined),
      }),
    );
    // A call to server.exit stops it too.
    const removed = stopped.finally(removeHome);
    // `stop` reports a failure. Until it is called, one must not end the host program as an unhandled rejection.
    removed.catch(() => {});
    return {
      socket,
      dir,
      http,
      redis,
      async stop() {
        await Promise.all([stop(), removed]);
      },
    };
  } catch (error) {
    await removeHome();
    throw error;
  }
}
