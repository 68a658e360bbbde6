import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import {
  createIndex,
  type Daemon,
  direct,
  indexOn,
  prefix,
  refusal,
  startWithCluster,
  storesOf,
} from "../behaviour/engine.js";
import { MAIN } from "../support/daemon.js";

let first: Daemon;
let second: Daemon;
beforeAll(async () => {
  [first, second] = await Promise.all([startWithCluster(), startWithCluster()]);
});
afterAll(() => Promise.all([first.stop(), second.stop()]));

async function sharedIndex(documents: object[] = [], on = "cluster") {
  const mine = await createIndex(first, { id_field: "id" }, documents, on);
  return { mine, theirs: indexOn(second, mine.db), name: mine.db };
}

const numbered = (count: number) => Array.from({ length: count }, (_, n) => ({ id: `n${n}`, n }));

describe("two daemons", () => {
  test("each sees the other's indexes, fields and synonyms at once", async () => {
    const { mine, theirs, name } = await sharedIndex();
    expect((await second.call("db.list")).databases).toContainEqual(
      expect.objectContaining({ name, engine: "cluster" }),
    );
    await mine.call("doc.add", { document: { id: "a", title: "sea" }, refresh: true });
    await mine.call("schema.update", { synonyms: [["sea", "ocean"]] });
    expect(await theirs.matching({ type: "match", field: "title", value: "ocean" })).toEqual(["a"]);
  });

  test("only one of them makes an index of a given name", async () => {
    const attempts = await Promise.allSettled(
      [first, second].map((daemon) => daemon.call("db.create", { name: "once", engine: "cluster" })),
    );
    expect(attempts.filter(({ status }) => status === "rejected")).toMatchObject([
      { reason: refusal("DATABASE_EXISTS") },
    ]);
    expect(await storesOf("once")).toHaveLength(1);
  });

  test("they share aliases, and neither loses the other's change to one", async () => {
    const indexes = await Promise.all([0, 1, 2, 3].map((n) => sharedIndex([{ id: `d${n}` }])));
    const link = (db: string) => ({ alias: "shared", db });
    await Promise.all(
      indexes.map(({ name }, n) => [first, second][n % 2].call("alias.update", { actions: [{ add: link(name) }] })),
    );
    for (const daemon of [first, second])
      expect(await indexOn(daemon, "shared").matching()).toEqual(["d0", "d1", "d2", "d3"]);
    await first.call("alias.update", { actions: indexes.slice(2).map(({ name }) => ({ remove: link(name) })) });
    await first.call("db.delete", { name: indexes[1].name });
    await indexOn(second, "shared").call("doc.add", { document: { id: "late" }, refresh: true });
    expect(await indexes[0].mine.matching()).toEqual(["d0", "late"]);
    await expect(second.call("db.create", { name: "shared" })).rejects.toMatchObject(refusal("DATABASE_EXISTS"));
  });

  test("an alias follows its index to the cluster and back, and one search takes one engine", async () => {
    const { mine, name } = await sharedIndex([{ id: "a" }], "embedded");
    const other = await sharedIndex([{ id: "b" }]);
    await first.call("alias.update", { actions: [{ add: { alias: "moving", db: name } }] });
    const theirs = indexOn(second, "moving");
    await expect(theirs.matching()).rejects.toMatchObject(refusal("DATABASE_NOT_FOUND"));
    await expect(first.call("search.count", { db: [name, other.name] })).rejects.toMatchObject(
      refusal("UNSUPPORTED", /one engine/),
    );
    await mine.finish("db.reindex", { engine: "cluster" });
    expect(await theirs.matching()).toEqual(["a"]);
    await mine.finish("db.reindex", { engine: "embedded" });
    await expect(theirs.matching()).rejects.toMatchObject(refusal("DATABASE_NOT_FOUND"));
    const actions = [{ remove: { alias: "moving", db: name } }, { add: { alias: "moving", db: other.name } }];
    await first.call("alias.update", { actions });
    for (const daemon of [first, second]) expect(await indexOn(daemon, "moving").matching()).toEqual(["b"]);
  });

  test("of their conditional writes at one version, exactly one succeeds", async () => {
    const { mine, theirs } = await sharedIndex();
    for (const condition of [{ if_absent: true }, { if_version: 1 }, { if_version: 2 }, { if_version: 3 }]) {
      const attempts = await Promise.allSettled(
        [mine, theirs].map(({ call }) => call("doc.add", { document: { id: "a" }, ...condition })),
      );
      expect(attempts.filter(({ status }) => status === "rejected")).toMatchObject([
        { reason: refusal("VERSION_CONFLICT") },
      ]);
    }
  });

  test("fields that they detect at the same moment do not mix", async () => {
    const { mine, theirs } = await sharedIndex();
    const rounds = [0, 1, 2, 3, 4, 5];
    await Promise.all(
      rounds.flatMap((n) => [
        mine.call("doc.add", { document: { id: `number${n}`, [`number${n}`]: n }, refresh: true }),
        theirs.call("doc.add", { document: { id: `word${n}`, [`word${n}`]: "x" }, refresh: true }),
      ]),
    );
    expect(await mine.call("schema.get")).toEqual(await theirs.call("schema.get"));
    for (const field of rounds.flatMap((n) => [`number${n}`, `word${n}`])) {
      expect(await mine.matching({ type: "exists", field })).toEqual([field]);
    }
  });

  test("updates of one document lose no patch", async () => {
    const { mine, theirs } = await sharedIndex([{ id: "a", a: 0, b: 0, c: 0, d: 0, e: 0, f: 0 }]);
    await Promise.all(
      [..."abcdef"].map((key, at) => (at % 2 ? mine : theirs).call("doc.update", { id: "a", patch: { [key]: 1 } })),
    );
    expect((await mine.call("doc.get", { id: "a" })).doc).toEqual({ id: "a", a: 1, b: 1, c: 1, d: 1, e: 1, f: 1 });
  });

  test("an index that one deletes and makes again is new to the other", async () => {
    const { theirs, name } = await sharedIndex([{ id: "a", n: 1 }]);
    expect(await theirs.matching()).toEqual(["a"]);
    await first.call("db.delete", { name });
    await expect(theirs.call("doc.add", { document: { id: "b" } })).rejects.toMatchObject(
      refusal("DATABASE_NOT_FOUND"),
    );
    expect(await storesOf(name)).toEqual([]);
    await first.call("db.create", { name, engine: "cluster" });
    await theirs.call("doc.add", { document: { n: "now text" }, refresh: true });
    expect(await theirs.matching({ type: "match", value: "text" })).toHaveLength(1);
  });

  test("a reindex by one loses nothing that the other acknowledged", async () => {
    const { mine, theirs, name } = await sharedIndex(numbered(3000));
    const acknowledged: string[] = [];
    let finished = false;
    const reindexing = mine.finish("db.reindex").finally(() => {
      finished = true;
    });
    for (let n = 0; !finished; n++) {
      expect(await theirs.matching({ type: "term", field: "n", value: 7 })).toEqual(["n7"]);
      await theirs.call("doc.add", { document: { id: `late${n}`, n: -1 } }).then(
        ({ id }) => acknowledged.push(id),
        (error) => expect(error).toMatchObject(refusal("ENGINE_UNAVAILABLE", /another daemon/i)),
      );
    }
    expect(await reindexing).toMatchObject({ status: "succeeded" });
    await theirs.call("doc.add", { document: { id: "last", n: -1 }, refresh: true });
    expect(await mine.matching({ type: "term", field: "n", value: -1 })).toEqual(
      expect.arrayContaining([...acknowledged, "last"]),
    );
    expect(await storesOf(name)).toHaveLength(1);
  });
});

describe("moving an index", () => {
  test("to the cluster and back, under writes, keeps every document and the opstamp's growth", async () => {
    const { mine, theirs, name } = await sharedIndex(numbered(2000), "embedded");
    const expected = new Set(numbered(2000).map(({ id }) => id));
    let n = 0;
    let lastStamp = 0;
    for (const engine of ["cluster", "embedded"]) {
      let finished = false;
      const moving = mine.finish("db.reindex", { engine }).finally(() => {
        finished = true;
      });
      for (let again = true; again; n++) {
        again = !finished;
        await mine.call("doc.delete", { id: `n${n}` });
        const { opstamp } = await mine.call("doc.add", { document: { id: `late${n}`, [`field${n % 3}`]: n } });
        expected.add(`late${n}`).delete(`n${n}`);
        expect(opstamp).toBeGreaterThan(lastStamp);
        lastStamp = opstamp;
      }
      expect(await moving).toMatchObject({ status: "succeeded" });
      await mine.call("index.commit");
      expect(await mine.call("db.info")).toMatchObject({ engine });
      expect(await (engine === "cluster" ? theirs : mine).matching()).toEqual([...expected].sort());
    }
    await expect(theirs.matching()).rejects.toMatchObject(refusal("DATABASE_NOT_FOUND"));
    expect(await storesOf(name)).toEqual([]);
  });

  test("takes one command", async () => {
    const { mine, theirs, name } = await sharedIndex([{ id: "a" }], "embedded");
    for (const engine of ["cluster", "embedded"]) {
      await promisify(execFile)(process.execPath, [
        MAIN,
        "reindex",
        name,
        "--engine",
        engine,
        "--socket",
        first.socket,
      ]);
      expect(await (engine === "cluster" ? theirs : mine).call("db.info")).toMatchObject({ engine, doc_count: 1 });
    }
  });

  test("that fails leaves nothing in the cluster", async () => {
    const { mine, name } = await sharedIndex([{ id: "a", n: "text" }], "embedded");
    const schema = { fields: [{ name: "n", type: "i64" }] };
    expect(await mine.finish("db.reindex", { engine: "cluster", schema })).toMatchObject({ status: "failed" });
    expect([await mine.matching(), await storesOf(name)]).toEqual([["a"], []]);
  });

  test("is refused where the cluster has another index of that name", async () => {
    const { mine, theirs, name } = await sharedIndex([{ id: "local" }], "embedded");
    await second.call("db.create", { name, engine: "cluster" });
    expect(await mine.finish("db.reindex", { engine: "cluster" })).toMatchObject({
      status: "failed",
      error: { reason: "DATABASE_EXISTS" },
    });
    expect([await mine.matching(), await theirs.matching()]).toEqual([["local"], []]);
  });
});

test("an index that sockdex did not make is neither listed nor touched", async () => {
  const name = `${prefix}-foreign`;
  await direct("PUT", `/${name}/_doc/1?refresh`, { own: true });
  for (const db of [name, "foreign"]) {
    await expect(first.call("db.delete", { name: db })).rejects.toMatchObject(refusal("DATABASE_NOT_FOUND"));
    await first.call("db.create", { name: db, engine: "cluster" });
    await first.call("db.delete", { name: db });
  }
  expect(await direct("GET", `/${name}/_count`)).toMatchObject({ count: 1 });
});
