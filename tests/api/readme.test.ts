// Runs the README's commands word for word. tests/docs runs its program.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect } from "vitest";
import { test } from "../support/daemon.js";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const blocks = (language: string) =>
  [...readFileSync(`${ROOT}README.md`, "utf8").matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(
    ([, code]) => code,
  );

const run = (socket: string, command: string, ...args: string[]) =>
  promisify(execFile)(command, args, { cwd: ROOT, env: { ...process.env, SOCKDEX_SOCKET: socket } });

test("the quick start imports, searches and aggregates", async ({ daemon }) => {
  const [start, commands] = blocks("sh");
  expect(start).toBe("npm start\n");

  const { stdout } = await run(daemon.socket, "sh", "-ec", commands);

  expect(stdout).toContain("Moby-Dick; or, The Whale");
  expect(stdout).toMatch(/^adventure\t6\t/m);
});
