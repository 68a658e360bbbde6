import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { createIndex, direct, type Index, prefix, refusal, storesOf, useDaemon } from "../behaviour/engine.js";
import { behindGateway } from "./gateway.js";

const daemon = useDaemon();
const storeOf = async ({ db }: Index) => (await storesOf(db))[0];

describe("reaching the cluster", () => {
  test.each([
    [{ password: "wrong" }, /username and password/],
    [{ password: "" }, /CLUSTER_PASSWORD is not set/],
    [{ trusted: false }, /certificate/],
  ])("with %o fails and says why", async (options, message) => {
    const { daemon } = await behindGateway(options);
    await expect(createIndex(daemon, {})).rejects.toMatchObject(refusal("ENGINE_UNAVAILABLE", message));
  });

  test.each(["refuses connections", "is silent"])(
    "while it %s, embedded indexes go on, also after a restart",
    async (fault) => {
      const { gateway, daemon } = await behindGateway();
      const remote = await createIndex(daemon, {}, [{ n: 1 }]);
      if (fault === "is silent") gateway.ignoring = /./;
      else gateway.close();

      await expect(remote.matching()).rejects.toMatchObject(refusal("ENGINE_UNAVAILABLE"));
      await expect(remote.call("doc.add", { document: { n: 2 } })).rejects.toMatchObject(refusal("ENGINE_UNAVAILABLE"));
      await daemon.restart();
      const local = await createIndex(daemon, {}, [{ n: 1 }], "embedded");
      const { databases } = await daemon.call("db.list");
      expect(databases).toContainEqual(expect.objectContaining({ name: remote.db, state: "unavailable" }));
      expect(databases).toContainEqual(expect.objectContaining({ name: local.db, state: "ready", doc_count: 1 }));

      if (fault !== "is silent") return;
      gateway.ignoring = undefined;
      await expect.poll(() => remote.matching(), { timeout: 60_000 }).toHaveLength(1);
    },
  );

  test("a search that the cluster is slow over is a TIMEOUT, and the next one is answered", async () => {
    const { gateway, daemon } = await behindGateway();
    const index = await createIndex(daemon, {}, [{ n: 1 }]);
    gateway.ignoring = /_search/;
    await expect(index.call("search.query", { timeout_ms: 1500 })).rejects.toMatchObject(refusal("TIMEOUT"));
    gateway.ignoring = undefined;
    expect(await index.matching()).toHaveLength(1);
  });

  test("idle connections that a firewall has forgotten fail no call", async () => {
    const { gateway, daemon } = await behindGateway();
    const index = await createIndex(daemon, {}, [{ n: 1 }]);
    const openConnections = async () => {
      gateway.onReply = (path) => path.includes("_search") && sleep(300);
      await Promise.all(Array.from({ length: 8 }, () => index.matching()));
    };
    await openConnections();
    gateway.forgetConnections();
    expect(await index.matching()).toHaveLength(1);

    // Nor do they pass for a silent node, when the ping during a slow call is the first to use one.
    await openConnections();
    let searches = 0;
    gateway.onReply = (path) => {
      if (!path.includes("_search")) return;
      searches++;
      gateway.forgetConnections();
      return sleep(2500);
    };
    expect(await index.matching()).toHaveLength(1);
    expect(searches).toBe(1);
  });

  test("a daemon that stalls during a ping does not take the node for silent", async () => {
    const { gateway, daemon } = await behindGateway();
    const index = await createIndex(daemon, {}, [{ n: 1 }]);
    const stalled = new Promise((resolve) => {
      gateway.onReply = (path) => {
        if (path.includes("_search")) return stalled;
        if (path !== "/") return;
        gateway.onReply = () => {};
        process.kill(daemon.pid, "SIGSTOP");
        resolve(sleep(4500).then(() => process.kill(daemon.pid, "SIGCONT")));
      };
    });
    expect(await index.matching()).toHaveLength(1);
  });

  test("a search that the cluster itself cuts short is a TIMEOUT", async () => {
    const { gateway, daemon } = await behindGateway();
    const index = await createIndex(daemon, {}, [{ n: 1 }]);
    gateway.editReply = (text) => text.replace('"timed_out":false', '"timed_out":true ');
    await expect(index.matching()).rejects.toMatchObject(refusal("TIMEOUT"));
  });

  test("a write that meets a 429 is repeated, and fails if that lasts", async () => {
    const { gateway, daemon } = await behindGateway();
    const index = await createIndex(daemon, { id_field: "id" }, [{ id: "a" }]);
    const settings = `/${await storeOf(index)}/_settings`;
    // The block that a full disk sets. It answers each item of a bulk with a 429.
    await direct("PUT", settings, { "index.blocks.read_only_allow_delete": true });
    await expect(index.call("doc.add", { document: { id: "b" } })).rejects.toMatchObject(
      refusal("ENGINE_UNAVAILABLE", /overloaded/),
    );

    gateway.onReply = (path) =>
      path.includes("_bulk") && direct("PUT", settings, { "index.blocks.read_only_allow_delete": null });
    await index.call("doc.add", { document: { id: "c" }, refresh: true });
    expect(await index.matching()).toEqual(["a", "c"]);
  });
});

describe("a reindex", () => {
  test("reads primaries, since a replica may lag", async () => {
    const { gateway, daemon } = await behindGateway();
    const index = await createIndex(daemon, {}, [{ n: 1 }]);
    const paths: string[] = [];
    gateway.onReply = (path) => paths.push(path);
    expect(await index.finish("db.reindex")).toMatchObject({ status: "succeeded" });
    expect(paths.filter((path) => path.includes("point_in_time?"))).toEqual([
      expect.stringContaining("preference=_primary"),
    ]);
  });

  test("that has missed a document fails, and keeps the original", async () => {
    const { gateway, daemon } = await behindGateway();
    const index = await createIndex(daemon, {}, [{ n: 1 }, { n: 2 }, { n: 3 }]);
    gateway.editReply = (text) => (text.includes("pit_id") ? text.replace('"value":3,', '"value":2,') : text);
    expect(await index.finish("db.reindex", { engine: "embedded" })).toMatchObject({
      status: "failed",
      error: { message: expect.stringMatching(/has 3 documents, but its copy has 2/) },
    });
    expect(await index.call("db.info")).toMatchObject({ engine: "cluster", doc_count: 3 });
  });
});

test("an index of format 1 is made again by its first call, and gets back the whole values that were cut short", async () => {
  const urls = ["a", "b"].map((id) => `https://example.com/${"a".repeat(260)}/${id}`);
  const index = await createIndex(
    daemon(),
    { id_field: "id" },
    urls.map((url, id) => ({ id, url })),
  );
  const store = await storeOf(index);
  // What format 1 had in the cluster: slots named by position, and only the first 256 bytes of each whole value.
  const { aliases } = (await direct("GET", `/${store}`))[store];
  const properties = {
    doc: { type: "keyword", index: false, doc_values: false },
    written: { type: "long" },
    writer: { type: "long", index: false },
    f0: { type: "keyword" },
    f1: { type: "text" },
    f1_whole: { type: "keyword" },
  };
  await direct("DELETE", `/${store}`);
  await direct("PUT", `/${store}`, {
    aliases,
    mappings: { dynamic: "strict", _source: { includes: ["doc"] }, properties },
  });
  for (const id of [0, 1, 1]) {
    const slots = { f0: [`${id}`], f1_whole: [urls[id].slice(0, 256)] };
    const doc = JSON.stringify({ id, url: urls[id] });
    await direct("PUT", `/${store}/_doc/${id}?refresh`, { doc, written: id, writer: 1, ...slots });
  }
  await direct("POST", `/${prefix}-catalog/_update/${index.db}`, { doc: { format: 1 } });
  await daemon().restart();

  await index.call("doc.delete", { field: "url", value: urls[0], refresh: true });

  expect((await index.aggregate({ terms: { field: "url" } })).buckets).toEqual([{ key: urls[1], doc_count: 1 }]);
  expect((await index.call("doc.get", { id: 1 })).version).toBe(1);
  expect((await direct("GET", `/${prefix}-catalog/_doc/${index.db}`))._source.format).toBe(2);
  expect(await storesOf(index.db)).not.toContain(store);
});

describe("what the cluster refuses", () => {
  test("an item of a bulk fails its batch", async () => {
    const index = await createIndex(daemon(), {}, [{ n: 1 }]);
    await direct("PUT", `/${await storeOf(index)}/_settings`, { "index.blocks.write": true });
    await expect(index.call("doc.add_batch", { documents: [{ n: 2 }] })).rejects.toMatchObject(
      refusal("ENGINE_UNAVAILABLE", /cluster_block/),
    );
  });

  test("a write does not make anew an index that was deleted behind sockdex's back", async () => {
    const index = await createIndex(daemon(), {}, [{ n: 1 }]);
    await direct("DELETE", `/${await storeOf(index)}`);
    await expect(index.call("doc.add", { document: { n: 2 } })).rejects.toMatchObject(
      refusal("ENGINE_UNAVAILABLE", /index_not_found/),
    );
    expect(await storeOf(index)).toBeUndefined();
    expect(await daemon().call("db.delete", { name: index.db })).toEqual({ success: true });
  });

  test("a scan whose store a reindex has replaced has expired", async () => {
    const index = await createIndex(daemon(), {}, [{ n: 1 }, { n: 2 }]);
    const { cursor } = await index.call("doc.scan", { limit: 1 });
    await index.finish("db.reindex");
    await expect(index.call("doc.scan", { cursor })).rejects.toMatchObject(refusal("CURSOR_EXPIRED"));
  });

  test("its own limit on clauses is named", async () => {
    const index = await createIndex(daemon(), {}, [{ title: "sea" }]);
    const value = Array.from({ length: 2000 }, (_, n) => `w${n}`).join(" ");
    await expect(index.matching({ type: "match", value })).rejects.toMatchObject(
      refusal("LIMIT_EXCEEDED", /max_clause_count/),
    );
  });

  test("a query that is too large for it is LIMIT_EXCEEDED, and one at the limit is answered", async () => {
    const index = await createIndex(daemon(), { fields: [{ name: "code", type: "str" }] }, [{ code: "y" }]);
    const nested = (depth: number) => `${"(".repeat(depth)}y${")?".repeat(depth)}`;
    const matching = (query: object) => index.matching({ field: "code", ...query });
    for (const query of [
      { type: "regex", value: nested(101) },
      { type: "regex", value: "y|".repeat(501) },
      { type: "prefix", value: "y".repeat(2000) },
      { type: "range", gte: "y".repeat(2000) },
      { type: "fuzzy", value: "y".repeat(101), prefix: true },
    ]) {
      await expect(matching(query)).rejects.toMatchObject(refusal("LIMIT_EXCEEDED"));
    }
    for (const value of [nested(100), `${"y|".repeat(499)}\\w`]) {
      expect(await matching({ type: "regex", value })).toHaveLength(1);
    }
    expect(await matching({ type: "fuzzy", value: "y".repeat(100), prefix: true })).toEqual([]);
    const value = `${"(code:y -code:z ".repeat(99)}code:y${")".repeat(99)}`;
    expect(await index.matching({ type: "query_string", value })).toHaveLength(1);
  });

  test("flags inside a regex are UNSUPPORTED", async () => {
    const index = await createIndex(daemon(), {}, [{ title: "sea" }]);
    await expect(index.matching({ type: "regex", field: "title", value: "s(?i)EA" })).rejects.toMatchObject(
      refusal("UNSUPPORTED"),
    );
    expect(await index.matching()).toHaveLength(1);
  });
});
