// Refreshes delete from segments while merges and commits rewrite them, in memory and on disk.
import { expect } from "vitest";
import { allDocuments, openCaller, orphanedFilesIn, PATIENTLY, range, runTask } from "../service/helpers.js";
import { test } from "../support/daemon.js";
import { seeded } from "./random.js";

const db = "stock";
const IDS = 3000;
const ROUNDS = 400 * Number(process.env.SOCKDEX_TEST_ROUNDS ?? 1);
const fields = [
  { name: "id", type: "str" },
  { name: "stamp", type: "u64" },
  { name: "body", type: "text" },
];

test("each refresh shows exactly the writes so far, whatever is being merged", async ({ daemon }) => {
  await daemon.call("db.create", { name: db, schema: { fields, id_field: "id" } });
  const random = seeded(Number(process.env.SOCKDEX_TEST_SEED ?? 1));
  const stamps = new Map<string, number>();
  let lastStamp = 0;
  const put = (count: number, words: number) => {
    const documents = range(count).map(() => {
      const document = { id: `${random.below(IDS)}`, stamp: ++lastStamp, body: `w${lastStamp} `.repeat(words) };
      stamps.set(document.id, document.stamp);
      return document;
    });
    return daemon.call("doc.add_batch", { db, documents, refresh: true });
  };
  const deleteOne = () => {
    const id = [...stamps.keys()].at(-1 - random.below(5)) ?? "none";
    stamps.delete(id);
    return daemon.call("doc.delete", { db, id, refresh: true });
  };
  const deleteRecent = () => {
    const gt = lastStamp - random.below(40);
    for (const [id, stamp] of stamps) if (stamp > gt) stamps.delete(id);
    return daemon.call("doc.delete_by_query", { db, query: { type: "range", field: "stamp", gt }, refresh: true });
  };
  const writes = [() => put(1, 3), () => put(1, 3), () => put(20, 3), deleteOne, deleteRecent];

  let isDone = false;
  const maintain = async (caller, choices) => {
    while (!isDone) {
      const seen = lastStamp + choices.below(1500);
      await expect.poll(() => isDone || lastStamp > seen, { ...PATIENTLY, interval: 5 }).toBe(true);
      await (choices.below(4) === 0 ? runTask(caller, "index.optimize", { db }) : caller.call("index.commit", { db }));
    }
  };
  const maintaining = maintain(await openCaller(daemon.socket), random.fork());
  for (const round of range(ROUNDS)) {
    // Over a megabyte, which goes to the disk.
    await (round % 25 === 0 ? put(1000, 200) : random.pick(writes)());
    const { aggregations } = await daemon.call("search.aggregate", { db, aggs: { it: { stats: { field: "stamp" } } } });
    const sum = [...stamps.values()].reduce((total, stamp) => total + stamp, 0);
    expect(aggregations.it, `round ${round}`).toMatchObject({ count: stamps.size, sum });
  }
  isDone = true;
  await maintaining;

  await expect.poll(() => orphanedFilesIn(daemon), PATIENTLY).toEqual([]);
  await daemon.kill();
  const documents = await allDocuments(await daemon.restart(), db);
  expect(new Map(documents.map(({ id, stamp }) => [id, stamp]))).toEqual(stamps);
  expect(daemon.log()).not.toMatch(/"level":[456]0/);
});
