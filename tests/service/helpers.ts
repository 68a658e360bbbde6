import { once } from "node:events";
import { mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { expect, onTestFinished } from "vitest";
import { connectCaller } from "../support/caller.js";
import { type DaemonOptions, startDaemon, type TestDaemon } from "../support/daemon.js";

export type Caller = Pick<TestDaemon, "call">;

export const PATIENTLY = { timeout: 60_000, interval: 20 };

/** A daemon that is stopped when the test ends. */
export async function daemonWith(options: DaemonOptions = {}) {
  const daemon = await startDaemon(options);
  onTestFinished(() => daemon.stop());
  return daemon;
}

export async function tempFolder() {
  const folder = await mkdtemp(join(tmpdir(), "sockdex-"));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

export const request = (id: unknown, method: string, params?: unknown) => ({ jsonrpc: "2.0", id, method, params });
export const lines = (...messages: unknown[]) => messages.map((message) => `${JSON.stringify(message)}\n`).join("");
export const range = (length: number) => Array.from({ length }, (_, at) => at);

export async function openSocket(path: string) {
  const socket = connect({ path, allowHalfOpen: true }).on("error", () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  return socket;
}

/** Sends the bytes, half-closes, and gives every line that comes back. */
export async function exchangeText(path: string, bytes: string | Buffer) {
  const socket = await openSocket(path);
  const text = Buffer.concat(await socket.end(bytes).toArray()).toString();
  expect(text).toMatch(/^$|\n$/);
  return text.split("\n").slice(0, -1);
}

export async function exchange(path: string, bytes: string | Buffer) {
  return (await exchangeText(path, bytes)).map((line) => JSON.parse(line));
}

export async function openCaller(path: string) {
  const caller = await connectCaller(path);
  onTestFinished(() => void caller.close());
  return caller;
}

/** The error with which a call must fail. */
export async function refusal(call: Promise<unknown>) {
  const error = await call.then(
    (result) => expect.unreachable(`The call succeeded with ${JSON.stringify(result)?.slice(0, 200)}`),
    (thrown) => thrown,
  );
  return { reason: error.data?.reason, path: error.data?.path, message: error.message };
}

/** Starts a task, and expects it to succeed. */
export async function runTask(caller: Caller, method: string, params: object) {
  const task = await caller.call("task.wait", await caller.call(method, params));
  expect(task.error).toBeUndefined();
  expect(task.status).toBe("succeeded");
  return task;
}

export async function allDocuments(caller: Caller, db: string) {
  await caller.call("index.commit", { db });
  const docs = [];
  let cursor: string | undefined;
  do {
    const page = await caller.call("doc.scan", { db, cursor, fields: ["*"] });
    docs.push(...page.docs.map(({ doc }) => doc));
    cursor = page.cursor;
  } while (cursor);
  return docs;
}

export async function allIds(caller: Caller, db: string) {
  return (await allDocuments(caller, db)).map(({ id }) => id).sort();
}

export async function filesUnder(folder: string) {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).map(({ parentPath, name }) => join(parentPath, name));
}

/** A checksum of each file, to show that a folder was left untouched. */
export async function checksums(folder: string) {
  const sums = (await filesUnder(folder)).map(async (path) => [relative(folder, path), crc32(await readFile(path))]);
  return Object.fromEntries(await Promise.all(sums));
}

/** The folder of an index, and that of its one store. */
export async function foldersOf({ dir }: { dir: string }, db: string) {
  const names = await readdir(join(dir, "indexes"));
  const index = join(dir, "indexes", names.find((name) => name.slice(17) === db) as string);
  const manifest = JSON.parse(await readFile(join(index, "manifest.json"), "utf8"));
  return { index, store: join(index, manifest.store.id) };
}

/** What the data folder holds that no index needs: staged folders, other stores, and files of unused segments. */
export async function orphanedFilesIn({ dir }: { dir: string }) {
  const orphaned = await readdir(join(dir, "sockdex-staging"));
  for (const name of await readdir(join(dir, "indexes"))) {
    if (name === "aliases.json") continue;
    const { index, store } = await foldersOf({ dir }, name.slice(17));
    const meta = JSON.parse(await readFile(join(store, "tantivy/meta.json"), "utf8"));
    const segments = meta.segments.map(({ segment_id }) => segment_id.replaceAll("-", ""));
    const isNeeded = (file: string) => file === "meta.json" || segments.includes(file.slice(0, 32));
    orphaned.push(...(await readdir(index)).filter((file) => file !== "manifest.json" && join(index, file) !== store));
    orphaned.push(...(await readdir(join(store, "tantivy"))).filter((file) => !isNeeded(file)));
  }
  return orphaned;
}

/** Gives a figure once it has stopped growing. A slow machine can only make it smaller. */
export async function settled(measure: () => Promise<number> | number) {
  for (let before = -1; ; await sleep(300)) {
    const now = await measure();
    if (now === before && now > 0) return now;
    before = now;
  }
}
