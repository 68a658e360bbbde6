import { describe, expect, test } from "vitest";
import { connectCaller } from "../support/caller.js";
import { engine, indexOn, refusal, useDaemon } from "./engine.js";

const daemon = useDaemon();
const add = (alias: string, db: string, is_write_index?: boolean) => ({ add: { alias, db, is_write_index } });
const remove = (alias: string, db: string) => ({ remove: { alias, db } });
const update = (...actions: object[]) => daemon().call("alias.update", { actions });
const listed = async (name: string) => (await daemon().call("alias.list")).aliases.find(({ alias }) => alias === name);

async function create(name: string, documents: object[] = [{ id: name }], fields: object[] = []) {
  await daemon().call("db.create", {
    name,
    schema: { id_field: "id", fields: [{ name: "id", type: "str" }, ...fields], dynamic: true },
    engine,
  });
  await daemon().call("doc.add_batch", { db: name, documents, refresh: true });
}

describe(`aliases on the ${engine} engine`, () => {
  test("a reader sees one index or the other during swaps, and the last swap outlives a crash", async () => {
    await Promise.all([create("blue"), create("green")]);
    await update(add("live", "blue"));
    const reader = await connectCaller(daemon().socket);
    await reader.call("db.select", { name: "live" });
    const seen = new Set<string>();
    for (const [from, to] of Array.from({ length: 9 }, (_, at) => (at % 2 ? ["green", "blue"] : ["blue", "green"]))) {
      const searches = Array.from({ length: 5 }, () => reader.call("search.query"));
      await update(remove("live", from), add("live", to));
      for (const { hits } of await Promise.all(searches)) seen.add(hits.map(({ db, id }) => `${db}/${id}`).join());
      expect((await reader.call("search.query")).hits).toMatchObject([{ db: to }]);
    }
    reader.close();
    expect([...seen].sort()).toEqual(["blue/blue", "green/green"]);
    await daemon().kill();
    await daemon().restart();
    expect(await listed("live")).toEqual({ alias: "live", dbs: ["green"] });
    expect((await daemon().call("doc.get", { db: "live", id: "green" })).version).toBe(1);
  });

  test("an update with a bad action changes nothing", async () => {
    await Promise.all([create("one"), create("two")]);
    const refused = [
      [add("other", "nowhere"), refusal("DATABASE_NOT_FOUND")],
      [add("two", "one"), refusal("DATABASE_EXISTS", /is an index/)],
      [remove("first", "two"), refusal("ALIAS_NOT_FOUND", /does not name/)],
      [remove("unknown", "two"), refusal("ALIAS_NOT_FOUND", /no alias/)],
      [add("first", "two", true), refusal("INVALID_PARAMS", /write to both/)],
    ];
    for (const [action, error] of refused)
      await expect(update(add("first", "one", true), action)).rejects.toMatchObject(error);
    expect(await listed("first")).toBeUndefined();
  });

  test("a write through an alias of several needs one that is marked, and one by query reaches all", async () => {
    await Promise.all([create("old", [{ id: "a", n: 1 }]), create("new", [{ id: "b", n: 1, fresh: true }])]);
    await update(add("both", "old"), add("both", "new"));
    const both = indexOn(daemon(), "both");
    const query = { type: "term", field: "n", value: 1 };
    const unmarked = refusal("INVALID_PARAMS", /no index that is marked for writes/);
    await expect(both.call("doc.add", { document: { id: "c" } })).rejects.toMatchObject(unmarked);
    await expect(both.call("doc.delete_by_query", { query })).rejects.toMatchObject(unmarked);
    const operations = [{ op: "add", document: { id: "c" } }];
    expect((await both.call("doc.bulk", { operations })).results).toMatchObject([
      { error: { reason: "INVALID_PARAMS" } },
    ]);
    await expect(both.call("doc.get", { id: "a" })).rejects.toMatchObject(refusal("INVALID_PARAMS", /works on one/));

    await update(add("both", "new", true));
    expect(await listed("both")).toEqual({ alias: "both", dbs: ["new", "old"], write_db: "new" });
    await both.call("doc.bulk", { operations });
    await both.call("index.reload");
    expect(await indexOn(daemon(), "new").matching()).toEqual(["b", "c"]);
    expect((await both.call("doc.update_by_query", { query, patch: { seen: true } })).updated).toBe(2);
    const onlyInNew = { type: "term", field: "fresh", value: true };
    expect((await both.call("doc.delete_by_query", { query: onlyInNew, refresh: true })).deleted).toBe(1);
    expect(await both.matching()).toEqual(["a", "c"]);

    await update(remove("both", "new"), add("both", "old", false));
    await expect(both.call("doc.delete", { id: "a" })).rejects.toMatchObject(unmarked);
  });

  test("a name is an index or an alias, and a deleted index leaves its aliases for good", async () => {
    await create("doomed");
    await update(add("nickname", "doomed"));
    await expect(create("nickname")).rejects.toMatchObject(refusal("DATABASE_EXISTS", /is an alias/));
    await daemon().call("db.create", { name: "nickname", if_not_exists: true, engine });
    await expect(daemon().call("db.delete", { name: "nickname" })).rejects.toMatchObject(
      refusal("DATABASE_NOT_FOUND", /is an alias/),
    );
    await daemon().call("db.delete", { name: "doomed" });
    await create("doomed");
    expect(await listed("nickname")).toBeUndefined();
    await create("nickname");
  });
});

describe(`a search of several indexes on the ${engine} engine`, () => {
  const search = (db: string | string[], params = {}) => daemon().call("search.query", { db, ...params });

  test("patterns, lists and aliases merge hits in order and aggregate exactly", async () => {
    const n = { name: "n", type: "f64", fast: true };
    await create(
      "logs-1",
      [
        { id: "a", n: 1e9 + 4 },
        { id: "b", n: 1e9 + 13 },
      ],
      [n],
    );
    await create(
      "logs-2",
      [
        { id: "a", tag: "x", n: 1e9 + 7 },
        { id: "c", n: 1e9 + 16 },
      ],
      [{ name: "tag", type: "str", fast: true }, n],
    );
    await create("logs-3", [{ id: "d" }]);
    await update(add("recent", "logs-2"), add("recent", "logs-3"));
    const aggs = {
      spread: { extended_stats: { field: "n" } },
      middle: { percentiles: { field: "n", percents: [50] } },
      tags: { terms: { field: "tag" } },
    };
    for (const db of ["logs-*", ["logs-1", "recent"], ["*s-1", "rec*", "logs-2"]]) {
      const { hits, total_hits, aggregations } = await search(db, { sort: [{ field: "n", order: "desc" }], aggs });
      expect(hits.map((hit) => `${hit.db}/${hit.id}`)).toEqual([
        "logs-2/c",
        "logs-1/b",
        "logs-2/a",
        "logs-1/a",
        "logs-3/d",
      ]);
      expect(total_hits).toBe(5);
      expect(aggregations.spread).toMatchObject({ count: 4, avg: 1e9 + 10 });
      expect(aggregations.spread).toMatchObject(engine === "embedded" ? { variance: 22.5 } : { approximate: true });
      expect(aggregations.middle.values["50.0"]).toBe(1e9 + 10);
      expect(aggregations.tags.buckets).toEqual([{ key: "x", doc_count: 1 }]);
    }
    expect((await search("logs-1")).hits[0]).not.toHaveProperty("db");
    expect(await search("nothing-*")).toMatchObject({ total_hits: 0, hits: [] });
    await expect(search(["logs-1", "nothing"])).rejects.toMatchObject(refusal("DATABASE_NOT_FOUND"));
  });

  test("pages go on when an alias grows or shrinks, and stop with an error once their place is gone", async () => {
    for (const name of ["page-1", "page-2"])
      await create(
        name,
        ["a", "b", "c"].map((id) => ({ id, tie: 1 })),
      );
    const page = async (search_after?: unknown[]) =>
      (await search("paged", { sort: [{ field: "tie" }], search_after })).hits;
    await update(add("paged", "page-2"));
    const [first, ...rest] = await page();
    await update(add("paged", "page-1"));
    expect(await page(first.sort)).toEqual(rest);
    const all = await page();
    await update(remove("paged", "page-1"));
    expect(await page(all[3].sort)).toEqual(rest);

    const gone = refusal("INVALID_QUERY", /first page again/);
    await expect(page(all[0].sort)).rejects.toMatchObject(gone);
    await indexOn(daemon(), "paged").finish("db.reindex");
    await expect(page(first.sort)).rejects.toMatchObject(gone);
  });

  test("a clash of types names both indexes, and only stops a request that uses the field", async () => {
    await Promise.all([create("clash-a", [{ id: "a", code: 1 }]), create("clash-b", [{ id: "b", code: "one" }])]);
    expect((await search("clash-*")).total_hits).toBe(2);
    const bothNames = /"clash-a".*"clash-b"/;
    await expect(search("clash-*", { sort: [{ field: "code" }] })).rejects.toMatchObject(
      refusal("INVALID_QUERY", bothNames),
    );
    const aggs = { codes: { terms: { field: "code" } } };
    await expect(search("clash-*", { aggs })).rejects.toMatchObject(refusal("INVALID_AGGREGATION", bothNames));
  });
});
