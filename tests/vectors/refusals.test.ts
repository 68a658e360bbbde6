// Texts that a service will not take. The limits and the messages are OpenAI's and Ollama's.
import { expect, onTestFinished, test } from "vitest";
import { startDaemon } from "../support/daemon.js";
import { meaningOf, startService } from "./service.js";
import { createSpace, refusal } from "./space.js";

const LONG = "sea ".repeat(9000);
const TOO_LONG = /refused the text of document "long".*maximum context length.*truncate = true/;
const notes = (count) => Array.from({ length: count }, (_, n) => ({ id: `d${n}`, body: `bread ${n}` }));

async function setUp(settings = {}) {
  const service = await startService();
  const daemon = await startDaemon({
    config: { embedders: { toy: { type: "openai", url: service.url, model: "m", ...settings } } },
  });
  onTestFinished(daemon.stop);
  const space = await createSpace(daemon, { dim: 4, embed: { embedder: "toy", from: ["body"] } });
  const count = async () => {
    await space.call("index.commit");
    return (await space.call("search.count", { query: { type: "exists", field: "v" } })).count;
  };
  return { service, daemon, space, count };
}

test("a text that is too long is named, and can be skipped", async () => {
  const { daemon, space, count } = await setUp();
  const long = { id: "long", body: LONG };
  const documents = [{ id: "bad", n: "many" }, ...notes(40), long, { id: "last", body: "stars" }];

  await expect(space.add(documents.slice(1))).rejects.toMatchObject({
    message: expect.stringMatching(TOO_LONG),
    data: { reason: "EMBEDDER_FAILED", path: ["documents", 40] },
  });
  await expect(space.call("doc.add", { document: long })).rejects.toMatchObject(refusal("EMBEDDER_FAILED", TOO_LONG));
  expect(await count()).toBe(0);

  const { errors } = await space.call("doc.add_batch", { documents, on_error: "skip" });
  expect(errors).toMatchObject([{ index: 0 }, { index: 41, message: expect.stringMatching(TOO_LONG) }]);
  expect(await count()).toBe(41);

  const operations = [
    { op: "add", document: long },
    { op: "add", document: { id: "next", body: "sea" } },
    { op: "update", id: "d1", patch: { body: LONG } },
    { op: "update", id: "d2", patch: { body: "sea" } },
  ];
  const { results } = await space.call("doc.bulk", { operations });
  expect(results.map(({ id, error }) => id ?? error.reason)).toEqual([
    "EMBEDDER_FAILED",
    "next",
    "EMBEDDER_FAILED",
    "d2",
  ]);
  await expect(daemon.call("embed.text", { embedder: "toy", texts: ["sea", LONG] })).rejects.toMatchObject({
    data: { path: ["texts", 1] },
  });

  await space.add([{ id: "long", title: LONG }]);
  const schema = await space.call("schema.get");
  schema.fields.at(-1).embed.from = ["title"];
  await expect(space.finish("db.reindex", { schema })).rejects.toThrow(TOO_LONG);
});

test.for([{ truncate: true }, { type: "ollama" }])("with %j, it is cut until it fits", async (settings) => {
  const { space } = await setUp(settings);
  await space.add([{ id: "long", body: `stars ${LONG} bread` }, ...notes(2)]);

  expect(await space.vectorOf("long")).toEqual([4500, 0, 1, 0.25]);
});

test("OpenAI is sent no empty string, and no request of too many tokens", async () => {
  const { service, daemon } = await setUp({ batch_size: 100 });
  const texts = ["", ...Array(50).fill("a ".repeat(8000))];

  expect((await daemon.call("embed.text", { embedder: "toy", texts })).embeddings).toEqual(texts.map(meaningOf));
  expect(service.requests.flatMap(({ body }) => body.input)).toHaveLength(texts.length);
});

test("a service that refuses everything fails the call, and no document is skipped for it", async () => {
  const { service, space, count } = await setUp();
  service.script.push(...Array(7).fill(() => ({ status: 400, body: { error: "invalid model ID" } })));

  await expect(space.call("doc.add_batch", { documents: notes(4), on_error: "skip" })).rejects.toMatchObject(
    refusal("EMBEDDER_FAILED", /invalid model ID/),
  );
  expect(await count()).toBe(0);
});
