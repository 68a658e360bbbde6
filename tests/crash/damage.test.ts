import { readFile, rm, stat, truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { allIds, checksums, daemonWith, filesUnder, foldersOf, range, refusal, runTask } from "../service/helpers.js";

type Folders = Awaited<ReturnType<typeof foldersOf>>;

const ids = range(50).map((n) => `n${n + 10}`);
const documents = ids.map((id) => ({ id, text: `The tide at ${id}` }));

async function fileEnding({ store }: Folders, ending: string) {
  return (await filesUnder(store)).find((path) => path.endsWith(ending)) as string;
}

async function setFormat(path: string, format: number) {
  await writeFile(path, JSON.stringify({ ...JSON.parse(await readFile(path, "utf8")), format }));
}

const HARM: Record<string, (folders: Folders) => Promise<unknown>> = {
  "manifest-garbled": ({ index }) => writeFile(join(index, "manifest.json"), "{\0\0"),
  "manifest-missing": ({ index }) => rm(join(index, "manifest.json")),
  "manifest-newer": ({ index }) => setFormat(join(index, "manifest.json"), 3),
  "store-missing": ({ store }) => rm(store, { recursive: true }),
  "commit-emptied": async (folders) => truncate(await fileEnding(folders, "meta.json")),
  "postings-missing": async (folders) => rm(await fileEnding(folders, ".idx")),
  "terms-emptied": async (folders) => truncate(await fileEnding(folders, ".term")),
  "documents-halved": async (folders) => {
    const path = await fileEnding(folders, ".store");
    await truncate(path, (await stat(path)).size >> 1);
  },
};

test("damaged indexes are listed as such and left untouched, beside a sound one, until they are replaced", async () => {
  const daemon = await daemonWith();
  const damaged = Object.keys(HARM);
  for (const db of [...damaged, "sound"]) {
    await daemon.call("db.create", { name: db, schema: { id_field: "id" } });
    await daemon.call("doc.add_batch", { db, documents });
  }
  await runTask(daemon, "snapshot.create", { db: "sound", name: "copy" });
  await daemon.terminate();
  const folders = await Promise.all(damaged.map((db) => foldersOf(daemon, db)));
  for (const [at, db] of damaged.entries()) await HARM[db](folders[at]);
  const contents = () => Promise.all(folders.map(({ index }) => checksums(index)));
  const before = await contents();

  const { databases } = await (await daemon.restart()).call("db.list");

  expect(Object.fromEntries(databases.map(({ name, state }) => [name, state]))).toEqual({
    ...Object.fromEntries(damaged.map((db) => [db, "damaged"])),
    "manifest-newer": "unavailable",
    sound: "ready",
  });
  expect(databases.find(({ name }) => name === "manifest-newer").error).toContain("from a newer sockdex");
  for (const db of damaged) {
    const refused = { reason: "STORAGE_FAILED", message: expect.stringContaining(db) };
    expect(await refusal(daemon.call("search.query", { db }))).toMatchObject(refused);
    expect(await refusal(daemon.call("doc.add", { db, document: { id: "x", novel: 1 } }))).toMatchObject(refused);
    expect(await refusal(daemon.call("db.create", { name: db }))).toMatchObject({ reason: "DATABASE_EXISTS" });
  }
  await daemon.call("doc.add", { db: "sound", document: { id: "x" } });
  expect(await allIds(daemon, "sound")).toEqual([...ids, "x"]);
  expect(await daemon.call("server.stats")).toMatchObject({ databases: 9, total_docs: 51 });
  expect(await contents()).toEqual(before);

  for (const name of damaged) await daemon.call("db.delete", { name });
  await runTask(daemon, "snapshot.restore", { name: "copy", as: damaged[0] });
  expect(await allIds(daemon, damaged[0])).toEqual(ids);
});

test("a data folder of a newer format is refused untouched", async () => {
  const daemon = await daemonWith();
  await daemon.call("db.create", { name: "notes" });
  await daemon.call("doc.add_batch", { db: "notes", documents });
  await daemon.kill();
  await setFormat(join(daemon.dir, "sockdex.json"), 3);
  await rm(join(daemon.dir, "lock"));
  const before = await checksums(daemon.dir);

  await expect(daemon.restart()).rejects.toThrow(/exited with 1:.*has format 3, from a newer sockdex/s);

  expect(await checksums(daemon.dir)).toEqual(before);
});

test("a damaged history of tasks costs only the history", async () => {
  const daemon = await daemonWith();
  await daemon.call("db.create", { name: "notes" });
  await daemon.terminate();
  await writeFile(join(daemon.dir, "sockdex-tasks.json"), "[");

  await runTask(await daemon.restart(), "index.optimize", { db: "notes" });

  expect(daemon.log()).toContain("no history of tasks");
});

test("a write past a file size limit is refused whole and never comes back, and smaller ones go on", async () => {
  // The shell counts in blocks of 512 or 1024 bytes.
  const daemon = await daemonWith({ wrap: ["sh", "-c", 'ulimit -f 200 && exec "$@"', "sh"] });
  const db = "notes";
  await daemon.call("db.create", { name: db, schema: { id_field: "id" } });
  await daemon.call("doc.add_batch", { db, documents, refresh: true });

  const large = range(300).map((n) => ({ id: `large${n}`, text: "tide ".repeat(200) }));
  const refused = await refusal(daemon.call("doc.add_batch", { db, documents: large }));

  expect(refused).toMatchObject({ reason: "STORAGE_FAILED", message: expect.stringContaining("EFBIG") });
  expect(await daemon.call("db.info", { db })).toMatchObject({ state: "read_only", doc_count: 50 });
  await daemon.call("doc.add", { db, document: { id: "x" } });
  expect(await daemon.call("db.info", { db })).toMatchObject({ state: "ready" });
  await daemon.kill();
  expect(await allIds(await daemon.restart({ wrap: [] }), db)).toEqual([...ids, "x"]);
});

test("a damaged file of aliases stops only the calls that need it, and works again once it is mended", async () => {
  const daemon = await daemonWith();
  await daemon.call("db.create", { name: "books" });
  await daemon.call("alias.update", { actions: [{ add: { alias: "library", db: "books" } }] });
  const path = join(daemon.dir, "indexes/aliases.json");
  const sound = await readFile(path);
  await writeFile(path, "{\0\0");
  await daemon.restart();

  await daemon.call("doc.add", { db: "books", document: {}, refresh: true });
  const actions = [{ add: { alias: "shelf", db: "books" } }];
  for (const [method, params] of [
    ["search.count", { db: "library" }],
    ["alias.update", { actions }],
  ] as const) {
    await expect(daemon.call(method, params)).rejects.toMatchObject({
      data: { reason: "STORAGE_FAILED" },
      message: expect.stringContaining(path),
    });
  }
  await writeFile(path, sound);
  expect(await daemon.call("search.count", { db: "library" })).toEqual({ count: 1 });
});
