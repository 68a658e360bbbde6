// What is OpenSearch's own in vector search. tests/behaviour/knn.test.ts has what both engines do.
import { expect, test } from "vitest";
import { direct, storesOf, useDaemon } from "../behaviour/engine.js";
import { createSpace, idsOf, numbered, openSpace, randomVectors, refusal, trueNeighbours } from "../vectors/space.js";
import { behindGateway } from "./gateway.js";

const daemon = useDaemon();
const DIM = 16;
const QUERIES = randomVectors(20, DIM, 77);

async function methodOf(db: string) {
  const [store] = await storesOf(db);
  const { properties } = (await direct("GET", `/${store}/_mapping`))[store].mappings;
  return Object.values(properties).find(({ type }) => type === "knn_vector").method;
}

test.for(["cosine", "l2", "dot"])(
  "past an exact scan, the graph finds nearly all neighbours under %s",
  async (metric) => {
    const documents = numbered(6000, DIM);
    const space = await createSpace(daemon(), { dim: DIM, metric }, documents, metric, "cluster");
    expect(await methodOf(metric)).toMatchObject({ engine: "lucene", name: "hnsw" });

    for (const from of [0, 500]) {
      const filter = from > 0 ? { type: "range", field: "n", gte: from } : undefined;
      let found = 0;
      for (const vector of QUERIES) {
        const { hits } = await space.search({ vector, filter });
        const all = trueNeighbours(documents.slice(from), vector, 6000, metric);
        const exact = idsOf(hits).map((id) => all.find((each) => each.id === id));
        expect(hits).toMatchObject(exact.map(({ id, score }) => ({ id, score: expect.closeTo(score, 5) })));
        found += exact.filter((each) => all.indexOf(each) < 10).length;
      }
      expect(found / (10 * QUERIES.length)).toBeGreaterThan(0.97);
    }
  },
);

test("an index moves to the cluster and back with its vectors, and a reindex gives a late field its graph", async () => {
  const documents = numbered(50, DIM);
  const space = await createSpace(daemon(), { dim: DIM }, documents, "moving");
  const expected = idsOf(trueNeighbours(documents, QUERIES[0]));
  for (const engine of ["cluster", "embedded"]) {
    await space.finish("db.reindex", { engine });
    expect(await space.near(QUERIES[0])).toEqual(expected);
  }

  await daemon().call("db.create", { name: "late", engine: "cluster" });
  const late = openSpace(daemon(), "late");
  await late.call("schema.update", { add_fields: [{ name: "v", type: "vector", dim: DIM }] });
  await expect(late.finish("vector.create_index", { field: "v" })).rejects.toThrow(
    /db.reindex gives it a vector index/,
  );
  await late.finish("db.reindex");
  await late.finish("vector.create_index", { field: "v" });
  expect(await methodOf("late")).toMatchObject({ engine: "lucene" });
  await expect(late.finish("vector.create_index", { field: "v", type: "ivf_pq" })).rejects.toThrow(/always hnsw/);
});

test("a cluster without the plugin, or too long a vector, is refused before anything changes", async () => {
  await expect(createSpace(daemon(), { dim: 16_001 }, [], "long", "cluster")).rejects.toMatchObject(
    refusal("UNSUPPORTED", /16000/),
  );

  const { daemon: plain, gateway } = await behindGateway();
  gateway.editReply = (text) => text.replaceAll("opensearch-knn", "opensearch-sql");
  const lacking = refusal("UNSUPPORTED", /needs the k-NN plugin/);
  await expect(createSpace(plain, {}, [], "refused", "cluster")).rejects.toMatchObject(lacking);
  const local = await createSpace(plain, {}, [], "local");
  await expect(local.call("db.reindex", { engine: "cluster" })).rejects.toMatchObject(lacking);
  await plain.call("db.create", { name: "plain", engine: "cluster" });
  const add_fields = [{ name: "v", type: "vector", dim: 2 }];
  await expect(plain.call("schema.update", { db: "plain", add_fields })).rejects.toMatchObject(lacking);
  expect((await plain.call("schema.get", { db: "plain" })).fields).toEqual([]);
});

test("a snapshot of vectors on the cluster restores on either engine", async () => {
  const documents = numbered(50, DIM);
  const space = await createSpace(daemon(), { dim: DIM }, documents, "saved", "cluster");
  await space.finish("snapshot.create", { name: "saved" });

  for (const engine of ["cluster", "embedded"]) {
    await daemon().call(
      "task.wait",
      await daemon().call("snapshot.restore", { name: "saved", as: `on-${engine}`, engine }),
    );
    expect(await openSpace(daemon(), `on-${engine}`).near(QUERIES[0])).toEqual(
      idsOf(trueNeighbours(documents, QUERIES[0])),
    );
  }
});
