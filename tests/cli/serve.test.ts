import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { file } from "./files.js";
import { jsonLines, MAIN, run } from "./sockdex.js";

/** A temporary folder, and an environment that puts the default data folder and socket in it. */
function sandbox() {
  const config = file("sockdex.toml", "");
  const home = dirname(config);
  return { home, config, env: { XDG_DATA_HOME: home, SOCKDEX_DIR: "", SOCKDEX_SOCKET: "" } };
}

function start(args: string[], env: Record<string, string>) {
  const child = spawn(process.execPath, args, { env: { ...process.env, npm_lifecycle_event: "", ...env } });
  const log = text(child.stderr);
  const exited = once(child, "exit");
  const stop = async () => {
    child.kill();
    return { code: (await exited)[0], log: await log };
  };
  onTestFinished(async () => void (await stop()));
  return { child, hint: async () => String((await once(child.stdout, "data"))[0]), stop };
}

test("the flags alone start a daemon, whose hint works when pasted and stays out of the log", async () => {
  const { home, config, env } = sandbox();
  const socket = join(home, "it's here");
  const daemon = start([MAIN, "-d", join(home, "data"), "-s", socket, "--config", config, "--socket-mode", "660"], env);
  const commands = (await daemon.hint()).split("\n").filter((line) => line.startsWith("  "));

  const script = ['sockdex() { "$NODE" "$MAIN" "$@"; }', ...commands].join("\n");
  const shell = { env: { ...env, NODE: process.execPath, MAIN }, stdio: "pipe", encoding: "utf8" } as const;
  expect(execFileSync("/bin/sh", ["-ec", script], shell)).toMatch(/Moby-Dick.*\nadventure\t6\t/s);
  expect(statSync(socket).mode & 0o777).toBe(0o660);

  const { code, log } = await daemon.stop();
  expect(code).toBe(0);
  expect(jsonLines(log).map(({ msg }) => msg)).toEqual(expect.arrayContaining(["listening", "stopped"]));
});

test("serve and the other commands agree on the default socket", async () => {
  const { env } = sandbox();
  const hint = await start([MAIN, "serve"], { ...env, npm_lifecycle_event: "start" }).hint();

  expect(hint).toContain("\n\n  node dist/cli/main.js import books examples/books.csv\n");
  expect((await run(["call", "server.ping"], { env })).stdout).toContain('"status":"ok"');
});

/** The URLs of the modules that a process loaded, from the folder that was its NODE_V8_COVERAGE. */
function loadedModules(folder: string): string[] {
  return readdirSync(folder)
    .flatMap((name) => JSON.parse(readFileSync(join(folder, name), "utf8")).result)
    .map(({ url }) => url);
}

test.for(["serve", "--socket-mode=600"])("`sockdex %s` loads no client and no other command", async (argument) => {
  const { home, env } = sandbox();
  const daemon = start([MAIN, argument], { ...env, NODE_V8_COVERAGE: join(home, "loaded") });
  await daemon.hint();
  await daemon.stop();

  const loaded = loadedModules(join(home, "loaded"));
  const unwanted = /dist\/(client|cli\/import)\/|cli\/commands\/(?!serve)|csv-parse|iconv-lite|string-width/;
  expect(loaded).toContainEqual(expect.stringContaining("dist/server/daemon.js"));
  expect(loaded.filter((url) => unwanted.test(url))).toEqual([]);
});

test.for([
  ["--help", /dist\/(server\/daemon|client\/index|cli\/import\/)|string-width/],
  ["list", /dist\/server\/daemon|cli\/commands\/(?!list|serve)/],
] as const)("`sockdex %s` loads only what it needs", async ([argument, unwanted]) => {
  const { home, env } = sandbox();
  await run([argument], {
    env: { ...env, SOCKDEX_SOCKET: join(home, "none.sock"), NODE_V8_COVERAGE: join(home, "loaded") },
  });

  const loaded = loadedModules(join(home, "loaded"));
  expect(loaded).toContainEqual(expect.stringContaining("cli/commands/list.js"));
  expect(loaded.filter((url) => unwanted.test(url))).toEqual([]);
});

test.for([
  ["serach books", 2, "Did you mean search?"],
  ["srve", 2, "serve"],
  ["-d data lst", 2, "unknown option"],
  ["--dri data", 2, "unknown option '--dri'"],
  ["serve books", 2, "too many arguments"],
  ["-d", 2, "argument missing"],
  ["--socket-mode rw", 1, "three octal digits"],
  ["", 0, "Usage: sockdex"],
  ["-h", 0, "--socket-mode"],
  ["serve -h", 0, "--socket <path>"],
  ["-V", 0, JSON.parse(readFileSync("package.json", "utf8")).version],
] as const)("`sockdex %s` starts no daemon", async ([args, code, message]) => {
  const { home, env } = sandbox();
  const result = await run(args.split(" ").filter(Boolean), { env });

  expect(result).toMatchObject({ code, [code ? "stderr" : "stdout"]: expect.stringContaining(message) });
  expect(readdirSync(home)).toEqual(["sockdex.toml"]);
});
