// Has HeroIndex's own client crate drive a fresh daemon through every method that it knows.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));
const manifest = join(root, "native/heroindex-check/Cargo.toml");
const TIMEOUT_MS = 60_000;

function cargo(command: "build" | "run", ...args: string[]): void {
  const { status } = spawnSync("cargo", [command, "--quiet", "--locked", "--manifest-path", manifest, ...args], {
    stdio: "inherit",
    timeout: command === "run" ? TIMEOUT_MS : undefined,
  });
  if (status !== 0) throw new Error(`"cargo ${command}" failed in native/heroindex-check.`);
}

cargo("build");
const folder = mkdtempSync(join(tmpdir(), "sockdex-heroindex-"));
const socket = join(folder, "socket");
// Flags with no "serve", because that is how HeroIndex is started.
const daemon = spawn(process.execPath, [join(root, "dist/cli/main.js"), "-d", join(folder, "data"), "-s", socket], {
  stdio: ["ignore", "ignore", "inherit"],
  timeout: 2 * TIMEOUT_MS,
  killSignal: "SIGKILL",
});
const exited = once(daemon, "exit");

try {
  while (!existsSync(socket)) {
    if (daemon.exitCode !== null || daemon.signalCode !== null) throw new Error("The daemon did not start.");
    await sleep(20);
  }
  cargo("run", "--", socket);
  const [code, signal] = await exited;
  if (code !== 0) throw new Error(`After server.exit, the daemon ended with ${code ?? signal}.`);
  console.log("heroindex_client drove sockdex through all of its methods.");
} finally {
  daemon.kill("SIGKILL");
  await exited;
  rmSync(folder, { recursive: true, force: true });
}
