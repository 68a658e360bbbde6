// Starts child processes, and reads their resource use from /proc.
import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const TICK_MS = 10;
/** Longer than sockdex waits, after the last write, before its final merge. */
const PAUSE_MS = 3500;

export type Child = ChildProcess & { pid: number };

/** The child never outlives this process. */
export function launch(command: string, args: string[], stdio: SpawnOptions["stdio"], env = process.env): Child {
  const child = spawn(command, args, { stdio, env });
  const kill = (): boolean => child.kill("SIGKILL");
  process.prependListener("exit", kill);
  child.once("exit", () => process.off("exit", kill));
  return child as Child;
}

export async function stop(child: ChildProcess, signal: NodeJS.Signals = "SIGTERM"): Promise<void> {
  const wasRunning = child.kill(signal);
  if (wasRunning) await once(child, "exit");
}

/** Retries until a starting server accepts the connection, for at most a minute. */
export async function onceListening<Connection>(server: Child, open: () => Promise<Connection>): Promise<Connection> {
  const deadline = Date.now() + 60_000;
  for (;;) {
    try {
      return await open();
    } catch (cause) {
      const ended = server.exitCode !== null || server.signalCode !== null;
      if (ended || Date.now() > deadline) throw new Error("The server did not start.", { cause });
    }
    await sleep(2);
  }
}

export interface Usage {
  residentMb: number;
  peakMb: number;
  /** Resident memory without mapped files, which the system can take back: heaps and writers' buffers. */
  privateMb: number;
  threads: number;
}

export function usageOf(pid: number): Usage {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  const read = (key: string): number => Number(new RegExp(`^${key}:\\s+(\\d+)`, "m").exec(status)?.[1]);
  const mb = (key: string): number => (read(key) * 1024) / 1e6;
  return { residentMb: mb("VmRSS"), peakMb: mb("VmHWM"), privateMb: mb("RssAnon"), threads: read("Threads") };
}

/** Starts this process's `peakMb` again from its present size. See proc_pid_clear_refs(5). */
export function resetOwnPeak(): void {
  writeFileSync("/proc/self/clear_refs", "5");
}

/** One of the times in proc_pid_stat(5), by its number there. */
function statMs(pid: number, field: number): number {
  const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
  return Number(stat.slice(stat.lastIndexOf(")") + 2).split(" ")[field - 3]) * TICK_MS;
}

export function ageMs(pid: number): number {
  return Number.parseFloat(readFileSync("/proc/uptime", "utf8")) * 1000 - statMs(pid, 22);
}

/** Waits, for at most half a minute, until background work such as merging has stopped using the processor. */
export async function untilQuiet(pid: number): Promise<void> {
  const spentMs = (): number => statMs(pid, 14) + statMs(pid, 15);
  for (let round = 0; round < 100; round++) {
    const before = spentMs();
    await sleep(300);
    if (spentMs() - before <= 2 * TICK_MS) return;
  }
}

/** Waits for the work that follows a load, including what starts only once writes have paused. */
export async function untilSettled(pid: number): Promise<void> {
  await untilQuiet(pid);
  await sleep(PAUSE_MS);
  await untilQuiet(pid);
}

export function diskMb(folder: string): number {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  const sizes = names.map((name) => statSync(join(folder, name), { throwIfNoEntry: false }));
  return sizes.reduce((sum, file) => sum + (file?.isFile() ? file.size : 0), 0) / 1e6;
}

/** The next message from a child that has an IPC channel. */
export function messageFrom<Message>(child: ChildProcess): Promise<Message> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error(`its process ended with ${child.exitCode ?? child.signalCode}`));
    if (child.exitCode !== null || child.signalCode !== null) fail();
    child.once("close", fail).once("message", (message) => {
      child.off("close", fail);
      resolve(message as Message);
    });
  });
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
