import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { test as withDaemon } from "../support/daemon.js";

export const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
export const BOOKS = fileURLToPath(new URL("../../examples/books.csv", import.meta.url));

interface RunOptions {
  input?: string | Uint8Array;
  /** Makes the standard streams report that they are a terminal, of 80 columns. */
  terminal?: boolean;
  env?: Record<string, string>;
}

const AS_TERMINAL = "data:text/javascript,for (const s of ['stdin', 'stdout', 'stderr']) process[s].isTTY = true";

export async function run(args: string[], { input, terminal, env }: RunOptions = {}) {
  const child = spawn(process.execPath, [...(terminal ? ["--import", AS_TERMINAL] : []), MAIN, ...args], {
    env: { ...process.env, NO_COLOR: "", TERM: "xterm", ...env },
  });
  // A command may end without reading its input.
  child.stdin.on("error", () => {}).end(input);
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "exit")]);
  return { stdout, stderr, code: code as number };
}

/** Runs the real command against one daemon. A string is split at its spaces. */
export function commandFor(socket: string) {
  return (args: string | string[], options?: RunOptions) =>
    run([...(typeof args === "string" ? args.split(" ") : args), "--socket", socket], options);
}

export const test = withDaemon.extend<{ sockdex: ReturnType<typeof commandFor> }>({
  sockdex: ({ daemon }, use) => use(commandFor(daemon.socket)),
});

export const jsonLines = (output: string) => output.split("\n").flatMap((line) => (line ? [JSON.parse(line)] : []));
