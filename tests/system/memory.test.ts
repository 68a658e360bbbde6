// Each test is a load of legal calls. A daemon that passes twice its budget is killed, as a control group would do.
import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { Worker } from "node:worker_threads";
import { describe, expect, onTestFinished, test } from "vitest";
import { seeded } from "../crash/random.js";
import { ndjson } from "../http/rest.js";
import { daemonWith, exchange, lines, openCaller, openSocket, range, request, runTask } from "../service/helpers.js";
import type { TestDaemon } from "../support/daemon.js";

const MIB = 2 ** 20;
const BUDGETS = process.env.SOCKDEX_TEST_BUDGET_MIB?.split(",").map(Number) ?? [1024, 256];
/** Most loads take a minute at 1 GiB, so there they run only on request. */
const isWanted = (budgetMib: number) => budgetMib < 1024 || process.env.SOCKDEX_TEST_BUDGET_MIB !== undefined;
const db = "notes";

const callText = (method: string, params: string) =>
  `{"jsonrpc":"2.0","id":1,"method":"${method}","params":${params}}\n`;
const repeated = (item: string, count: number) => `[${`${item},`.repeat(count - 1)}${item}]`;
const pastLimit = (name: string) => [
  { id: 1, error: { data: { reason: "LIMIT_EXCEEDED" }, message: expect.stringContaining(name) } },
];

/** Words that are about as unevenly common as those of a language. */
function prose(bytes: number, seed = 1) {
  const random = seeded(seed);
  let text = "";
  while (text.length < bytes) text += `w${random.below(2 ** (1 + random.below(17))).toString(36)} `;
  return text;
}

/** Each client sends the same bytes at once, and the test gets all their replies. */
async function fromClients(daemon: TestDaemon, clients: number, text: string) {
  const bytes = Buffer.from(text);
  return (await Promise.all(range(clients).map(() => exchange(daemon.socket, bytes)))).flat();
}

/** Like `fromClients`, for replies that are too large to keep. It gives the start of each. */
async function skimFromClients(daemon: TestDaemon, clients: number, text: string) {
  const bytes = Buffer.from(text);
  async function skim() {
    const starts = [""];
    for await (const chunk of (await openSocket(daemon.socket)).end(bytes)) {
      for (const [at, part] of chunk.toString("latin1").split("\n").entries()) {
        if (at > 0) starts.push("");
        if (starts.at(-1).length < 300) starts[starts.length - 1] += part.slice(0, 300);
      }
    }
    return starts.slice(0, -1);
  }
  return (await Promise.all(range(clients).map(skim))).flat();
}

/** The same for Elasticsearch's API. */
function skimOverHttp(daemon: TestDaemon, clients: number, path: string, text: string) {
  const url = /"http":"([^"]+)"/.exec(daemon.log())?.[1] + path;
  const body = Buffer.from(text);
  async function skim() {
    const sent = httpRequest(url, { method: "POST", headers: { "content-type": "application/json" } }).end(body);
    let start = "";
    for await (const chunk of (await once(sent, "response"))[0]) start ||= chunk.toString("latin1", 0, 14);
    return start;
  }
  return Promise.all(range(clients).map(skim));
}

describe.each(BUDGETS)("with a budget of %i MiB, memory and pings stay in bounds under", (budgetMib) => {
  const budget = budgetMib * MIB;
  /** The largest loads that must be served are in proportion to what the program itself leaves of the budget. */
  const scaled = (atOneGib: number) => Math.floor((atOneGib * (budgetMib - 96)) / (1024 - 96));

  function load(name: string, work: (daemon: TestDaemon) => Promise<void>, { always = false, config = {} } = {}) {
    if (!always && !isWanted(budgetMib)) return;
    // A busy machine can only lengthen a stall, so one run within the bound shows that the daemon keeps it.
    test(name, { retry: 2 }, async () => {
      const daemon = await daemonWith({
        config: { ...config, limits: { memory_bytes: budget, search_timeout_ms: 200_000 } },
      });
      await daemon.call("db.create", { name: db });
      const workerData = { pid: daemon.pid, socket: daemon.socket, capBytes: 2 * budget };
      const bystander = new Worker(new URL("bystander.mjs", import.meta.url), { workerData });
      onTestFinished(async () => void (await bystander.terminate()));
      await once(bystander, "message");

      await work(daemon);

      bystander.postMessage("report");
      const [{ residentBytes, pingMs, pingWorkMs }] = await once(bystander, "message");
      console.log(
        `${name}: ${(residentBytes / budget).toFixed(2)} of ${budgetMib} MiB, ping ${pingMs.toFixed()} ms (${pingWorkMs.toFixed()} ms of work)`,
      );
      expect(residentBytes / budget).toBeLessThan(1.5);
      expect(pingWorkMs).toBeLessThan(100);
    });
  }

  load(
    "a batch of twenty million empty documents",
    async (daemon) => {
      const call = callText("doc.add_batch", `{"db":"${db}","documents":${repeated("{}", 20_000_000)}}`);
      expect(await exchange(daemon.socket, call)).toMatchObject(pastLimit("memory_bytes"));
      expect(await daemon.call("search.count", { db })).toEqual({ count: 0 });
    },
    { always: true },
  );

  load("twenty clients that each send a bulk of tiny upserts, deletes and failures", async (daemon) => {
    const operationOf = (id: number) =>
      [
        { op: "update", id, patch: {}, upsert: true },
        { op: "delete", id },
        { op: "delete", id, if_version: 99 },
      ][id % 3];
    const operations = range(scaled(100_000)).map(operationOf);
    const starts = await skimFromClients(daemon, 20, lines(request(1, "doc.bulk", { db, operations })));
    expect(starts).toEqual(Array(20).fill(expect.stringContaining('"results":[{"id":"0","version":')));
  });

  load(
    "a query of twenty million empty arrays",
    async (daemon) => {
      const values = repeated("[]", scaled(20_000_000));
      const call = callText("search.query", `{"db":"${db}","query":{"type":"terms","field":"a","values":${values}}}`);
      expect(await exchange(daemon.socket, call)).toMatchObject(pastLimit("max_call_values"));
    },
    { always: true },
  );

  load(
    "thirty clients that each send a large batch of text",
    async (daemon) => {
      const page = prose(scaled(40_000_000));
      const documents = range(page.length / 10_000).map((n) => ({ text: page.slice(n * 10_000, (n + 1) * 10_000) }));
      const replies = await fromClients(daemon, 30, lines(request(1, "doc.add_batch", { db, documents })));
      expect(replies).toMatchObject(Array(30).fill({ result: { count: documents.length } }));
      await daemon.call("index.commit", { db });
      expect(await daemon.call("search.count", { db })).toEqual({ count: 30 * documents.length });
    },
    { always: true },
  );

  load("thirty clients that each send a long line that is not JSON", async (daemon) => {
    const replies = await fromClients(daemon, 30, `${"sea ".repeat(scaled(10_000_000))}\n`);
    expect(replies).toMatchObject(Array(30).fill({ error: { data: { reason: "PARSE_ERROR" } } }));
  });

  load("batches of very many small documents", async (daemon) => {
    const count = scaled(1_000_000);
    const call = callText("doc.add_batch", `{"db":"${db}","refresh":true,"documents":${repeated('{"n":1}', count)}}`);
    expect(await fromClients(daemon, 6, call)).toMatchObject(Array(6).fill({ result: { count } }));
    expect(await daemon.call("doc.delete_by_query", { db, query: { type: "all" } })).toMatchObject({
      deleted: 6 * count,
    });
  });

  load("batches in which every document is bad", async (daemon) => {
    await daemon.call("doc.add", { db, document: { n: 1 } });
    const documents = repeated('{"n":"x"}', scaled(400_000));
    const call = callText("doc.add_batch", `{"db":"${db}","on_error":"skip","documents":${documents}}`);
    expect(await skimFromClients(daemon, 6, call)).toEqual(Array(6).fill(expect.stringContaining('"count":0')));
  });

  load("writes to forty indexes at once", async (daemon) => {
    const documents = range(300).map((n) => ({ n, text: prose(5000, n) }));
    const fill = async (name: string) => {
      const caller = await openCaller(daemon.socket);
      await caller.call("db.create", { name });
      for (const _ of range(3)) await caller.call("doc.add_batch", { db: name, documents });
      await caller.call("index.commit", { db: name });
      return caller.call("search.count", { db: name });
    };
    expect(await Promise.all(range(40).map((n) => fill(`index-${n}`)))).toEqual(Array(40).fill({ count: 900 }));
  });

  load("the largest documents, as they are added, patched, read and highlighted", async (daemon) => {
    const size = scaled(15 * MIB);
    const documents = [
      `{"text":"${prose(size)}"}`,
      `{"numbers":${repeated("1", size >> 3)}}`,
      `{"tags":${repeated('"a"', size >> 3)}}`,
    ];
    for (const document of documents) {
      const added = await fromClients(daemon, 4, callText("doc.add", `{"db":"${db}","document":${document}}`));
      expect(added).toMatchObject(Array(4).fill({ result: { success: true } }));
      const { id } = added[0].result;
      await daemon.call("doc.update", { db, id, patch: { seen: true }, refresh: true });
      const read = await skimFromClients(daemon, 10, lines(request(1, "doc.get", { db, id })));
      expect(read).toEqual(Array(10).fill(expect.stringContaining(document.slice(0, 100))));
    }
    for (const field of ["text", "tags"]) {
      const search = { db, query: { type: "match", field, value: "w1 a" }, limit: 3, highlight: { fields: [field] } };
      const found = await skimFromClients(daemon, 6, lines(request(1, "search.query", search)));
      expect(found).toEqual(Array(6).fill(expect.stringContaining('"total_hits":4')));
    }
  });

  load("many clients that ask for large pages", async (daemon) => {
    const text = prose(scaled(4000));
    await daemon.call("doc.add_batch", { db, documents: range(10_000).map((n) => ({ n, text })), refresh: true });
    const calls = [request(1, "search.query", { db, limit: 10_000 }), request(2, "doc.scan", { db, limit: 10_000 })];
    expect(await skimFromClients(daemon, 30, lines(...calls))).toEqual(
      Array(60).fill(expect.stringContaining('"result"')),
    );
  });

  load("many clients that send the largest queries", async (daemon) => {
    await daemon.call("doc.add", { db, document: { n: 7, text: "w7" }, refresh: true });
    const queries = [
      { type: "terms", field: "text", values: range(65_536).map((n) => `w${n}`) },
      { type: "terms", field: "n", values: range(65_536) },
      { type: "boolean", should: range(4000).map((value) => ({ type: "term", field: "n", value })) },
      {
        type: "query_string",
        value: range(2000)
          .map((n) => `w${n}`)
          .join(" "),
      },
      { type: "match", value: ["w7", ...range(300).map((n) => `longword${n}`)].join(" "), fuzziness: 2 },
    ];
    const calls = lines(...queries.map((query) => request(1, "search.count", { db, query })));
    expect(await fromClients(daemon, 20, calls)).toMatchObject(Array(100).fill({ result: { count: 1 } }));
  });

  load("a thousand connections that each send 200 calls at once", async (daemon) => {
    const calls = lines(...range(200).map((id) => request(id, "search.count", { db })));
    expect(await fromClients(daemon, 1000, calls)).toHaveLength(200_000);
  });

  load("aggregations over a great many keys, beside a reindex", async (daemon) => {
    const keys = scaled(1_000_000);
    for (let first = 0; first < keys; first += 50_000) {
      const documents = range(50_000).map((n) => ({ key: `key-${first + n}`, v: first + n }));
      await daemon.call("doc.add_batch", { db, documents, refresh: true });
    }
    const inner = { spread: { extended_stats: { field: "v" } }, median: { percentiles: { field: "v" } } };
    const aggs = {
      top: { terms: { field: "key", size: scaled(20_000), order: { "spread.max": "desc" } }, aggs: inner },
      distinct: { cardinality: { field: "key" } },
      bands: { histogram: { field: "v", interval: 50 }, aggs: inner },
    };
    const [replies] = await Promise.all([
      skimFromClients(daemon, 8, lines(request(1, "search.aggregate", { db, aggs }))),
      runTask(daemon, "db.reindex", { db, schema: { id_field: "key", dynamic: true } }),
    ]);
    expect(replies).toEqual(Array(8).fill(expect.stringContaining('"buckets"')));
  });

  const withHttp = { config: { http: { listen: 0, no_auth: true } } };

  load(
    "twenty of Elasticsearch's clients that each send a bulk of tiny writes, and then one of long texts",
    async (daemon) => {
      const tiny = range(scaled(100_000)).map((_id) => ndjson([{ index: { _id } }, {}]));
      const long = ndjson([{ index: {} }, { text: prose(10_000) }]).repeat(scaled(3000));
      for (const body of [tiny.join(""), long]) {
        expect(await skimOverHttp(daemon, 20, "/rest/_bulk", body)).toEqual(Array(20).fill('{"errors":fals'));
      }
    },
    withHttp,
  );

  load(
    "twenty of Elasticsearch's clients that each ask for long pages, lists of searches and many documents",
    async (daemon) => {
      const count = scaled(10_000);
      const documents = range(count).map((n) => ({ n, text: prose(2000, n) }));
      const operations = documents.map((document, id) => ({ op: "add", id, document }));
      await daemon.call("doc.bulk", { db, operations, refresh: true });
      const page = { size: count, _source: { excludes: "n" }, fields: ["*"] };
      const requests = [
        ["_search", JSON.stringify(page)],
        ["_msearch", ndjson(range(20).flatMap(() => [{}, { size: Math.floor(count / 10) }]))],
        ["_mget", JSON.stringify({ ids: range(count) })],
      ];
      for (const [api, body] of requests) {
        const starts = await skimOverHttp(daemon, 20, `/${db}/${api}`, body);
        expect(starts).toEqual(Array(20).fill(expect.stringMatching(/^{"(took|docs)"/)));
      }
    },
    withHttp,
  );
});
