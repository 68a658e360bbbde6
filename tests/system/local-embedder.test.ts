// The real model, which is downloaded at the first run and kept for the next.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { startDaemon } from "../support/daemon.js";
import { createSpace, idsOf, refusal, SCORES } from "../vectors/space.js";
import { TINY_MODEL } from "./tiny-model.js";

const cache_dir = fileURLToPath(new URL("../../node_modules/.cache/sockdex-models", import.meta.url));

async function setUp(settings, env = {}) {
  const daemon = await startDaemon({ config: { embedders: { mini: { type: "local", cache_dir, ...settings } } }, env });
  onTestFinished(daemon.stop);
  return daemon;
}

test("Xenova/all-MiniLM-L6-v2 finds passages by meaning", { timeout: 600_000 }, async () => {
  const daemon = await setUp({ model: "Xenova/all-MiniLM-L6-v2" });
  const texts = ["The ferry leaves at dawn.", "A boat departs early in the morning.", "Crème brûlée needs six yolks."];
  const { embeddings } = await daemon.call("embed.text", { embedder: "mini", texts });
  // From the same model in Python, with the packages tokenizers and onnxruntime, and a mean in NumPy.
  expect(SCORES.dot(embeddings[0], embeddings[1])).toBeCloseTo(0.59198, 4);
  expect(SCORES.dot(embeddings[0], embeddings[2])).toBeCloseTo(0.04417, 4);

  const space = await createSpace(daemon, { dim: 384, embed: { embedder: "mini", from: ["body"] } }, [
    { id: "tide", body: "The harbour empties at low tide." },
    { id: "loaf", body: "Knead the dough, and leave it to rise overnight." },
    { id: "long", body: "Jupiter and Saturn shine through a telescope. ".repeat(500) },
  ]);
  const nearest = async (text) => idsOf((await space.search({ text, k: 1 })).hits);
  expect(await nearest("when does seawater go out?")).toEqual(["tide"]);
  expect(await nearest("making bread")).toEqual(["loaf"]);
  expect(await nearest("planets")).toEqual(["long"]);
  expect(await daemon.terminate()).toBe(0);
});

test("a model that cannot load fails the call, and not the daemon", async () => {
  const daemon = await setUp({ model: fileURLToPath(new URL("no-such-model", import.meta.url)) });

  const call = daemon.call("embed.text", { embedder: "mini", texts: ["sea"] });

  await expect(call).rejects.toMatchObject(refusal("EMBEDDER_FAILED", /could not load the model/));
  expect(await daemon.call("server.ping")).toMatchObject({ status: "ok" });
});

test.for(["a folder", "the hub"])(
  "weights in a second file load from %s, and a bad text fails no other call",
  async (origin) => {
    const model = mkdtempSync(join(tmpdir(), "sockdex-model-"));
    onTestFinished(() => rmSync(model, { recursive: true }));
    mkdirSync(join(model, "onnx"));
    for (const [name, content] of Object.entries(TINY_MODEL)) writeFileSync(join(model, name), content);
    const hub = { HUB_FOLDER: model, NODE_OPTIONS: `--import=${new URL("folder-as-hub.mjs", import.meta.url)}` };
    const daemon = await (origin === "a folder"
      ? setUp({ model })
      : setUp({ model: "tiny/model", cache_dir: join(model, "cache") }, hub));
    const embed = (...texts) => daemon.call("embed.text", { embedder: "mini", texts }).catch((error) => error);

    const [before, bad, after] = await Promise.all([
      embed("sea"),
      embed("bread", "bad"),
      embed(...Array(30).fill("bread")),
    ]);

    expect(before).toEqual({ embeddings: [[expect.closeTo(0.6, 6), expect.closeTo(0.8, 6)]] });
    expect(bad).toMatchObject({ message: expect.stringMatching(/refused text 1/), data: { path: ["texts", 1] } });
    expect(after.embeddings).toEqual(Array(30).fill([0, 1]));
  },
);
