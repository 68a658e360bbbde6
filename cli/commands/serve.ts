import type { Command } from "commander";
import { examplesText } from "../define.js";

interface ServeOptions {
  dir?: string;
  socket?: string;
  config?: string;
  socketMode?: string;
  http?: string;
  httpNoAuth?: boolean;
  redis?: string;
  redisNoAuth?: boolean;
}

export function register(program: Command): void {
  withServeFlags(program.command("serve"))
    .description("Run the daemon")
    .addHelpText(
      "after",
      examplesText([
        "sockdex serve",
        "sockdex serve --config sockdex.toml",
        "sockdex serve --http 9200",
        "sockdex -d ./data -s ./sockdex.sock",
      ]),
    )
    .action((_options, command: Command) => serve(command.optsWithGlobals()));
}

export function withServeFlags(command: Command): Command {
  return command
    .option("-d, --dir <folder>", "the data folder (default: SOCKDEX_DIR, or the user's own)")
    .option("--config <file>", "a TOML config file")
    .option("--socket-mode <octal>", "who may connect, such as 660 (default: 600)")
    .option("--http <address>", "also serve HTTP, on HOST:PORT, a port of 127.0.0.1, or a socket's path")
    .option("--http-no-auth", "let HTTP on loopback in without a key")
    .option("--redis <address>", "also serve Redis's protocol, on an address as for --http")
    .option("--redis-no-auth", "let Redis's clients on loopback in without a key");
}

async function serve({ dir, socket, config, socketMode, ...flags }: ServeOptions): Promise<void> {
  // Every command loads this file for its flags, so the daemon and its addon load only here.
  const [{ runDaemon }, { resolveSettings }, { nextSteps }] = await Promise.all([
    import("../../server/daemon.js"),
    import("../../server/settings/index.js"),
    import("../next-steps.js"),
  ]);
  const http = { listen: flags.http, no_auth: flags.httpNoAuth };
  const redis = { listen: flags.redis, no_auth: flags.redisNoAuth };
  const starting = runDaemon(resolveSettings({ dir, socket, config, socket_mode: socketMode, http, redis }));
  // A failed start is reported by the `await starting` below.
  const stop = async (): Promise<void> => (await starting.catch(() => undefined))?.stop();
  // Installed before the socket exists, so that a listening daemon always shuts down cleanly on a signal.
  for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, stop);
  // A write past the file size limit should fail with an error, not kill the process.
  process.on("SIGXFSZ", () => {});
  const daemon = await starting;
  // V8 counts buffers against a limit that follows the small heap, and would collect after each 4 MB of a bulk load.
  // The flag holds for the whole process, so a daemon inside another program does without it.
  (await import("node:v8")).setFlagsFromString("--heap-growing-percent=300");
  // The hint goes to standard output, because standard error is for the log. A closed pipe must not stop the daemon.
  process.stdout.on("error", () => {}).write(nextSteps(daemon.socket, [daemon.http, daemon.redis]));
  await daemon.stopped;
  process.exit(0);
}
