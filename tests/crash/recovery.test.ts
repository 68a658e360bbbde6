import { appendFile, mkdir, readdir, readFile, rm, truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pino } from "pino";
import { describe, expect } from "vitest";
import { recoverLog } from "../../server/engines/embedded/log/recovery.js";
import { WriteAheadLog } from "../../server/engines/embedded/log/write-ahead-log.js";
import { allIds, checksums, foldersOf, range, refusal, tempFolder } from "../service/helpers.js";
import { type TestDaemon, test } from "../support/daemon.js";
import { type Random, seeded } from "./random.js";

const SEEDS = Number(process.env.SOCKDEX_FUZZ_SEEDS ?? 20) * 5;
const HEADER_BYTES = 24;
const SECTOR = 512;
const silent = pino({ level: "silent" });
const noise = (random: Random, length: number) => Buffer.from(range(length).map(() => random.below(256)));

/** A real log of a few groups, each one fsync, and where each batch lies in it. */
async function writeLog(folder: string, random: Random) {
  const log = new WriteAheadLog(folder, [], 0);
  const frames = [];
  for (const group of range(2 + random.below(4))) {
    const texts = range(1 + random.below(4)).map((n) => `"${group} ${n} ${"é".repeat(random.below(600))}"\n`);
    for (const batch of await Promise.all(texts.map((text) => log.append(Buffer.from(text), 1 + random.below(5))))) {
      const start = frames.at(-1)?.end ?? 0;
      frames.push({ batch, group, start, end: start + HEADER_BYTES + batch.bytes.length });
    }
  }
  await log.close();
  const path = join(folder, (await readdir(folder))[0]);
  return { frames, path, bytes: await readFile(path) };
}

type Log = Awaited<ReturnType<typeof writeLog>>;
/** Gives the file's new bytes, and the offset before which every batch must be kept, or "refused". */
type Mishap = (log: Log, random: Random) => [Buffer, number | "refused"];

function flipped(bytes: Buffer, at: number, random: Random) {
  return Buffer.from(bytes).fill(bytes[at] ^ (1 << random.below(8)), at, at + 1);
}

const MISHAPS: Record<string, Mishap> = {
  "cut short, it keeps the whole batches": ({ bytes }, random) => {
    const end = random.below(bytes.length);
    return [bytes.subarray(0, end), end];
  },
  "ending in noise or zeros, it keeps the batches before": ({ bytes, frames }, random) => {
    const end = random.pick(frames).end;
    const length = 1 + random.below(2000);
    return [Buffer.concat([bytes.subarray(0, end), random.pick([noise(random, length), Buffer.alloc(length)])]), end];
  },
  "with a sector of the last write never stored, it keeps the batches before": ({ bytes, frames }, random) => {
    const { start } = frames.find(({ group }) => group === frames.at(-1).group);
    const at = start + random.below(bytes.length - start);
    const sector = at - (at % SECTOR);
    const holed = Buffer.from(bytes).fill(0, Math.max(start, sector), Math.min(sector + SECTOR, bytes.length));
    const firstLost = holed.findIndex((byte, offset) => byte !== bytes[offset]);
    return [holed, firstLost === -1 ? bytes.length : firstLost];
  },
  "with a bit flipped before the last batch, it is refused": ({ bytes, frames }, random) => [
    flipped(bytes, random.below(frames.at(-1).start), random),
    "refused",
  ],
  "with an earlier write zeroed, it is refused": ({ bytes, frames }, random) => {
    const { start, end } = random.pick(frames.filter(({ group }) => group < frames.at(-1).group));
    return [Buffer.from(bytes).fill(0, start, end), "refused"];
  },
  "with a batch cut out, it is refused": ({ bytes, frames }, random) => {
    const { start, end } = random.pick(frames.slice(0, -1));
    return [Buffer.concat([bytes.subarray(0, start), bytes.subarray(end)]), "refused"];
  },
  "with a batch repeated, it is refused": ({ bytes, frames }, random) => {
    const { start, end } = random.pick(frames);
    return [Buffer.concat([bytes, bytes.subarray(start, end)]), "refused"];
  },
};

describe("a log of random batches", { timeout: 600_000 }, () => {
  test.each(Object.entries(MISHAPS))("%s", async (_, mishap) => {
    const folder = await tempFolder();
    let log: Log;
    for (const seed of range(SEEDS)) {
      const random = seeded(seed);
      if (seed % 10 === 0) {
        await rm(folder, { recursive: true }).then(() => mkdir(folder));
        log = await writeLog(folder, random);
      }
      const [bytes, outcome] = mishap(log, random);
      await writeFile(log.path, bytes);
      if (outcome === "refused") {
        await expect(recoverLog(folder, 0, silent), `seed ${seed}`).rejects.toThrow(`${log.path} is damaged`);
        expect((await readFile(log.path)).equals(bytes)).toBe(true);
        continue;
      }
      const kept = log.frames.filter(({ end }) => end <= outcome);
      const committed = random.below(kept.length + 1);
      const { batches } = await recoverLog(folder, kept[committed - 1]?.batch.last ?? 0, silent);
      const shown = ({ first, last, bytes }) => [first, last, bytes.toString()];
      expect(batches.map(shown), `seed ${seed}`).toEqual(kept.slice(committed).map(({ batch }) => shown(batch)));
      expect((await readFile(log.path)).length).toBe(kept.at(-1)?.end ?? 0);
    }
  });
});

/** Leaves "a", "b" and "c" in the log alone. A commit can slip in before the kill, and then it tries again. */
async function killWithLog(daemon: TestDaemon, schema: object = { id_field: "id" }) {
  for (;;) {
    await daemon.call("db.create", { name: "notes", schema: { ...schema, fields: [{ name: "id", type: "str" }] } });
    for (const id of ["a", "b", "c"]) await daemon.call("doc.add", { db: "notes", document: { id } });
    await daemon.kill();
    const { store } = await foldersOf(daemon, "notes");
    const { payload } = JSON.parse(await readFile(join(store, "tantivy/meta.json"), "utf8"));
    const path = join(store, "0000000000000001.wal");
    if (payload === undefined) return { store, path, bytes: await readFile(path) };
    await (await daemon.restart()).call("db.delete", { name: "notes" });
  }
}

describe("the daemon", () => {
  test("drops a torn tail, says so, and appends after it", async ({ daemon }) => {
    const { path, bytes } = await killWithLog(daemon);
    await truncate(path, bytes.length - 3);

    await (await daemon.restart()).call("doc.add", { db: "notes", document: { id: "d" } });
    await daemon.kill();

    expect(await allIds(await daemon.restart(), "notes")).toEqual(["a", "b", "d"]);
    expect(daemon.log()).toContain("dropped an unfinished write");
  });

  test("replays a log once, even if it outlives its commit, and then removes it", async ({ daemon }) => {
    const { store, path, bytes } = await killWithLog(daemon, {});
    expect(await allIds(await daemon.restart(), "notes")).toEqual(["a", "b", "c"]);
    await daemon.terminate();
    await appendFile(path, bytes);

    expect(await allIds(await daemon.restart(), "notes")).toEqual(["a", "b", "c"]);
    expect(await readdir(store)).toEqual(["tantivy"]);
  });

  test("removes the files that no commit names, and no others", async ({ daemon }) => {
    await daemon.call("db.create", { name: "notes", schema: { id_field: "id" } });
    await daemon.call("doc.add_batch", { db: "notes", documents: [..."abcdefgh"].map((id) => ({ id })) });
    await daemon.call("index.commit", { db: "notes" });
    await daemon.call("doc.delete", { db: "notes", id: "h" });
    await daemon.terminate();
    const tantivy = join((await foldersOf(daemon, "notes")).store, "tantivy");
    const needed = await readdir(tantivy);
    const otherDeletes = needed.find((name) => name.endsWith(".del")).replace(/\d+\.del$/, "99.del");
    for (const stray of [`${"0".repeat(32)}.store`, otherDeletes, "meta.draft"])
      await writeFile(join(tantivy, stray), "");

    expect(await allIds(await daemon.restart(), "notes")).toEqual([..."abcdefg"]);
    expect(await readdir(tantivy)).toEqual(needed);
  });

  test("recovers many indexes at once", async ({ daemon }) => {
    const names = range(15).map((n) => `notes${n}`);
    for (const name of names)
      await daemon.call("db.create", { name, schema: { fields: [{ name: "id", type: "str" }] } });
    for (const id of ["a", "b"]) await Promise.all(names.map((db) => daemon.call("doc.add", { db, document: { id } })));
    await daemon.kill();
    await daemon.restart();

    expect(await Promise.all(names.map((db) => allIds(daemon, db)))).toEqual(names.map(() => ["a", "b"]));
  });

  test("reports damage in the middle, touches nothing, and opens once it is mended", async ({ daemon }) => {
    const { store, path, bytes } = await killWithLog(daemon);
    await writeFile(path, flipped(bytes, bytes.length >> 1, seeded(0)));
    const before = await checksums(store);
    await daemon.restart();

    const damage = expect.stringContaining(`${path} is damaged`);
    const add = daemon.call("doc.add", { db: "notes", document: { id: "d" } });
    expect(await refusal(add)).toMatchObject({ reason: "STORAGE_FAILED", message: damage });
    expect((await daemon.call("db.list")).databases).toMatchObject([{ state: "damaged", error: damage }]);
    expect(await checksums(store)).toMatchObject(before);

    await writeFile(path, bytes);
    expect(await allIds(daemon, "notes")).toEqual(["a", "b", "c"]);
  });

  test("gives up only the writes after the damage when the log is cut where its message says", async ({ daemon }) => {
    const { path, bytes } = await killWithLog(daemon);
    await writeFile(path, flipped(bytes, bytes.length >> 1, seeded(0)));
    const { error } = await (await daemon.restart()).call("db.info", { db: "notes" });

    await truncate(path, Number(/after byte (\d+)/.exec(error)[1]));

    expect(await allIds(daemon, "notes")).toEqual(["a"]);
  });
});
