import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { MAIN } from "./sockdex.js";

/** Runs `sockdex console`, and resolves once it has printed its first link. */
export async function startConsole(socket: string, args = ["--no-open"], env = {}) {
  const child = spawn(process.execPath, [MAIN, "console", "--socket", socket, ...args], {
    env: { ...process.env, ...env },
  });
  const exited = once(child, "exit");
  let stderr = "";
  child.stderr.on("data", (chunk) => (stderr += chunk));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const { value: link, done } = await lines.next();
  if (done) throw new Error(`sockdex console printed no link: ${stderr}`);
  return {
    link: link as string,
    origin: new URL(link).origin,
    stderr: () => stderr,
    async newLink(): Promise<string> {
      child.stdin.write("\n");
      return (await lines.next()).value;
    },
    async stop() {
      child.kill();
      await exited;
    },
  };
}
