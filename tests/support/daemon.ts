import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { stringify } from "smol-toml";
import { test as base } from "vitest";
import { connectCaller } from "./caller.js";

export const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

const CRASH_SIGNALS = ["SIGABRT", "SIGBUS", "SIGILL", "SIGSEGV"];
/** Node ends its report of an uncaught error with its version. */
const UNCAUGHT_ERROR = /^Node\.js v\d/m;

export interface DaemonOptions {
  /** The config file, as an object. */
  config?: object;
  env?: Record<string, string | undefined>;
  /** A data folder of the test's own, which `stop` leaves alone. */
  dir?: string;
  /** A command to run the daemon under. */
  wrap?: string[];
}

/** The built daemon, as a child process on a temporary folder. */
export class TestDaemon {
  private readonly home = mkdtempSync(join(tmpdir(), "sockdex-test-"));
  readonly socket = join(this.home, "socket");
  readonly dir: string;
  private child: ChildProcess;
  private exited: Promise<number | null> = Promise.resolve(null);
  private caller: Awaited<ReturnType<typeof connectCaller>> | undefined;
  private output = "";
  private hasCrashed = false;

  constructor(private options: DaemonOptions) {
    this.dir = options.dir ?? join(this.home, "data");
  }

  get pid() {
    return this.child.pid as number;
  }

  call = (method: string, params?: unknown) => (this.caller as NonNullable<typeof this.caller>).call(method, params);

  /** All that it has written to standard error, over all its starts. */
  log = () => this.output;

  kill = () => this.signal("SIGKILL");

  terminate = () => this.signal("SIGTERM");

  /** Ends it if it runs, and starts it on the same folder and socket. */
  restart = async (changes: DaemonOptions = {}) => {
    await this.terminate();
    this.options = { ...this.options, ...changes };
    const { config = {}, env, wrap = [] } = this.options;
    const file = join(this.home, "config.toml");
    writeFileSync(file, stringify(config));
    const [command, ...args] = [
      ...wrap,
      process.execPath,
      MAIN,
      "serve",
      "-d",
      this.dir,
      "-s",
      this.socket,
      "--config",
      file,
    ];
    this.child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ["ignore", "ignore", "pipe"] });
    this.child.stderr?.on("data", (chunk) => {
      this.output += chunk;
    });
    let hasExited = false;
    this.exited = once(this.child, "close")
      .then(([code, signal]) => {
        this.hasCrashed ||= CRASH_SIGNALS.includes(signal) || UNCAUGHT_ERROR.test(this.output);
        return code;
      })
      .finally(() => {
        hasExited = true;
      });
    for (this.caller = undefined; !this.caller; ) {
      if (hasExited) throw new Error(`The daemon exited with ${await this.exited}: ${this.output}`);
      this.caller = await connectCaller(this.socket).catch(() => setTimeout(10, undefined));
    }
    return this;
  };

  /** Fails if it has ever crashed, which a test cannot see if the crash follows the last reply. */
  stop = async () => {
    await this.terminate();
    rmSync(this.home, { recursive: true, force: true });
    if (this.hasCrashed) throw new Error(`The daemon crashed: ${this.output}`);
  };

  private signal(name: NodeJS.Signals) {
    this.child?.kill(name);
    return this.exited;
  }
}

export async function startDaemon(options: DaemonOptions = {}) {
  const daemon = new TestDaemon(options);
  return daemon.restart().catch((error) => daemon.stop().then(() => Promise.reject(error)));
}

export const test = base.extend<{ daemon: TestDaemon }>({
  // biome-ignore lint/correctness/noEmptyPattern: vitest reads a fixture's needs from this pattern
  daemon: async ({}, use) => {
    const daemon = await startDaemon();
    await use(daemon);
    await daemon.stop();
  },
});
