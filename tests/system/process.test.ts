import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdir, readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { seeded } from "../crash/random.js";
import {
  daemonWith,
  exchange,
  foldersOf,
  lines,
  PATIENTLY,
  range,
  refusal,
  request,
  settled,
  tempFolder,
} from "../service/helpers.js";
import { MAIN } from "../support/daemon.js";
import { inject } from "./trace.js";

const db = "notes";
const schema = { fields: [{ name: "text", type: "text" }] };

/** In hundredths of a second. Unlike the clock, it does not depend on what else the machine is doing. */
async function processorTime(pid: number) {
  const fields = (await readFile(`/proc/${pid}/stat`, "utf8")).split(") ")[1].split(" ");
  return Number(fields[11]) + Number(fields[12]);
}

test("a search that times out stops working", async () => {
  const daemon = await daemonWith({ config: { limits: { search_timeout_ms: 200_000 } } });
  await daemon.call("db.create", { name: db, schema });
  const random = seeded(1);
  const documents = range(10_000).map(() => ({
    text: range(30)
      .map(() => random.below(2 ** 31).toString(36))
      .join(" "),
  }));
  await daemon.call("doc.add_batch", { db, documents, refresh: true });
  await daemon.call("db.close", { name: db });
  const query = (clauses: number) => ({
    type: "boolean",
    should: range(clauses).map((n) => ({ type: "wildcard", field: "text", value: `*${(n + 36).toString(36)}*` })),
  });
  const costOf = async (search: () => Promise<unknown>) => {
    const before = await processorTime(daemon.pid);
    await search();
    return (await settled(() => processorTime(daemon.pid))) - before;
  };

  const whole = await costOf(() => daemon.call("search.query", { db, query: query(60) }));
  const cutOff = await costOf(async () => {
    const search = daemon.call("search.query", { db, query: query(60), timeout_ms: 100 });
    expect(await refusal(search)).toMatchObject({ reason: "TIMEOUT" });
  });

  expect(cutOff).toBeLessThan(whole / 4);
});

test("while commits stall, a writer is held at 128 MiB of uncommitted writes", async () => {
  const daemon = await daemonWith();
  await daemon.call("db.create", { name: db, schema });
  const tantivy = join((await foldersOf(daemon, db)).store, "tantivy");
  const resume = await inject(daemon.pid, "fdatasync", "delay_enter=200s", [tantivy]);
  let acknowledged = 0;
  const writing = (async () => {
    for (; acknowledged < 150; acknowledged++)
      await daemon.call("doc.add", { db, document: { pad: "x".repeat(2 ** 20) } });
  })();

  await expect.poll(() => acknowledged, PATIENTLY).toBeGreaterThan(120);
  expect(await settled(() => acknowledged)).toBeLessThan(128);
  await resume();
  await writing;
  await daemon.call("index.commit", { db });
  expect(await daemon.call("search.count", { db })).toEqual({ count: 150 });
});

test("an index that cannot open for want of file descriptors is not damaged, and opens once there are some", async () => {
  const daemon = await daemonWith();
  await daemon.call("db.create", { name: db, schema });
  await daemon.call("doc.add", { db, document: { text: "sea" } });
  await daemon.restart();
  const inUse = await settled(async () => (await readdir(`/proc/${daemon.pid}/fd`)).length);
  const allow = (files: number) => execFileSync("prlimit", [`--pid=${daemon.pid}`, `--nofile=${files}:`]);

  // Each further descriptor lets the opening fail at a later step.
  let refusals = 0;
  for (let files = 3; files < inUse + 20; files++) {
    allow(files);
    const error = await daemon.call("search.count", { db }).then(
      () => undefined,
      (error) => error,
    );
    if (!error) break;
    refusals++;
    expect(error.message).toMatch(/cannot open just now.*too many open files/is);
    expect((await daemon.call("db.info", { db })).state).toMatch(/unavailable|ready/);
  }

  expect(refusals).toBeGreaterThan(0);
  expect(await daemon.call("search.count", { db })).toEqual({ count: 1 });
  expect(await daemon.call("db.info", { db })).toMatchObject({ state: "ready" });
});

test("a clean-up that fails is logged, and the next start does it", async () => {
  const daemon = await daemonWith();
  await daemon.call("db.create", { name: db, schema });
  const mend = await inject(daemon.pid, "?unlink,?unlinkat", "error=EIO");

  expect(await daemon.call("db.delete", { name: db })).toEqual({ success: true });

  await expect.poll(daemon.log, PATIENTLY).toMatch(/remove .*sockdex-staging.*EIO/);
  await mend();
  await daemon.restart();
  expect(await readdir(join(daemon.dir, "sockdex-staging"))).toEqual([]);
});

test("the socket is private from the moment it exists, before any chmod", async () => {
  const skipChmod = ["strace", "-D", "-f", "-o", "/dev/null", "-e", "inject=?chmod,?fchmodat:retval=0"];
  const daemon = await daemonWith({
    wrap: ["sh", "-c", 'umask 0 && exec "$@"', "sh", ...skipChmod],
    config: { socket_mode: "666" },
  });
  await daemon.call("server.ping");
  expect(((await stat(daemon.socket)).mode & 0o777).toString(8)).toBe("600");
});

test("on a terminal the log is plain sentences", async () => {
  const folder = await tempFolder();
  const env = { ...process.env, NO_COLOR: "1", NODE: process.execPath, MAIN, FOLDER: folder };
  const command = 'exec "$NODE" "$MAIN" serve -d "$FOLDER/data" -s "$FOLDER/socket"';
  const terminal = spawn("script", ["--quiet", "--return", "--command", command, "/dev/null"], { env });
  onTestFinished(() => void terminal.kill());
  const closed = once(terminal, "close");
  let screen = "";
  terminal.stdout.on("data", (chunk) => {
    screen += chunk;
  });
  await expect.poll(() => screen, PATIENTLY).toContain("listening");

  await exchange(join(folder, "socket"), lines(request(1, "server.exit")));

  expect(await closed).toEqual([0, null]);
  expect(screen).toMatch(/^\[[\d:.]+\] INFO: listening .*\[[\d:.]+\] INFO: stopped\r\n$/s);
});
