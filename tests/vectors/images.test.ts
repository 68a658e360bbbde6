import { expect, onTestFinished, test } from "vitest";
import { startDaemon } from "../support/daemon.js";
import { png } from "./pictures.js";
import { startService } from "./service.js";
import { idsOf, openSpace, refusal } from "./space.js";

const [RED, GREEN, BLUE] = [
  [255, 0, 0],
  [0, 255, 0],
  [0, 0, 255],
];
const schemaFor = (embedder) => ({
  id_field: "id",
  fields: [
    { name: "id", type: "str" },
    { name: "caption", type: "text" },
    { name: "photo", type: "bytes", indexed: false, fast: false },
    { name: "v", type: "vector", dim: 3, embed: { embedder, from: ["caption", "photo"] } },
  ],
});

async function setUp() {
  const service = await startService();
  const embedders = {
    colours: { type: "http", url: `${service.url}/colours`, model: "m", document_prefix: "passage: " },
    words: { type: "ollama", url: service.url, model: "m" },
  };
  const daemon = await startDaemon({ config: { embedders } });
  onTestFinished(daemon.stop);
  await daemon.call("db.create", { name: "photos", schema: schemaFor("colours") });
  const space = openSpace(daemon, "photos");
  const vectorOf = (id) => space.vectorOf(id);
  return { service, daemon, space, vectorOf };
}

test("images are found by their pixels, from an image or from a text", async () => {
  const { service, space, vectorOf } = await setUp();
  const photos = { poppy: png([RED, RED]), leaf: png([GREEN]), dusk: png([RED, BLUE, BLUE]) };
  await space.add(Object.entries(photos).map(([id, photo]) => ({ id, photo })));

  expect(service.requests.map(({ body }) => body)).toEqual([{ images: Object.values(photos), model: "m" }]);
  expect(await vectorOf("dusk")).toEqual([85, 0, 170]);
  const { hits } = await space.search({ image: png([[200, 0, 0]], 0) });
  expect(hits).toMatchObject([
    { id: "poppy", score: expect.closeTo(1, 6) },
    { id: "dusk", score: expect.closeTo(1 / Math.sqrt(5), 6) },
    { id: "leaf", score: 0 },
  ]);
  expect(idsOf((await space.search({ text: "green", k: 1 })).hits)).toEqual(["leaf"]);

  await space.call("doc.update", {
    id: "leaf",
    patch: { photo: Buffer.from(png([BLUE]), "base64").toString("base64url") },
  });
  expect(await vectorOf("leaf")).toEqual(BLUE);
});

test("a text and several images give the mean of their directions", async () => {
  const { space, vectorOf } = await setUp();
  await space.add([{ id: "all", caption: "green", photo: [png([RED]), png([[0, 0, 9]])] }]);

  const [near, far] = [1, 0.01].map((number) => number / Math.hypot(1, 0.01, 0.01));
  expect(await vectorOf("all")).toEqual([1 + far, near, 1 + far].map((sum) => expect.closeTo(sum / 3, 9)));
});

test("what is no image is refused by name, and so is an embedder that takes none", async () => {
  const { daemon, space } = await setUp();
  const documents = [
    { id: "torn", photo: "bm8gaW1hZ2U=" },
    { id: "whole", photo: png([RED]) },
  ];

  expect(await space.call("doc.add_batch", { documents, on_error: "skip" })).toMatchObject({
    count: 1,
    errors: [{ index: 0, message: expect.stringMatching(/the image of document "torn".*cannot identify/) }],
  });
  await expect(space.search({ image: "bm8gaW1hZ2U=" })).rejects.toMatchObject(
    refusal("EMBEDDER_FAILED", /refused the image/),
  );
  await expect(space.search({ image: "photo.png" })).rejects.toMatchObject(refusal("INVALID_QUERY", /base64/));
  await expect(daemon.call("db.create", { name: "other", schema: schemaFor("words") })).rejects.toMatchObject(
    refusal("INVALID_SCHEMA", /bytes of "photo"/),
  );
  const fields = [{ name: "v", type: "vector", dim: 3, embed: { embedder: "colours", from: ["later"] } }];
  await daemon.call("db.create", { name: "other", schema: { fields, dynamic: true } });
  await expect(
    daemon.call("schema.update", { db: "other", add_fields: [{ name: "later", type: "bytes" }] }),
  ).rejects.toMatchObject(refusal("INVALID_SCHEMA", /embeds this field as text/));
});
