// What is the embedded engine's own. tests/behaviour/knn.test.ts has what both engines do.
import { expect } from "vitest";
import { test } from "../support/daemon.js";
import { createSpace, idsOf, numbered, randomVectors, refusal, trueNeighbours } from "./space.js";

const [QUERY] = randomVectors(1, 8, 77);
const below = (lt) => ({ type: "range", field: "n", lt });

/** With vectors this long, a filter of over 2,048 matches goes through LanceDB. The zeros change no score. */
const LONG = 1024;
const padded = (vector) => [...vector, ...Array(LONG - vector.length).fill(0)];
const lengthened = (document) => ({ ...document, v: padded(document.v) });

test("a filter applies before the cut, however much of the index it passes", async ({ daemon }) => {
  const documents = numbered(4500);
  const space = await createSpace(daemon, { dim: LONG }, documents.map(lengthened));
  await space.finish("index.optimize");

  for (const passing of [0, 3, 45, 2048, 2049, 4500]) {
    const expected = idsOf(trueNeighbours(documents.slice(0, passing), QUERY));
    expect(await space.near(padded(QUERY), { filter: below(passing) }), `${passing} pass`).toEqual(expected);
  }
});

test("a wide filter that fails all of the nearest still gives k hits", async ({ daemon }) => {
  const ranked = trueNeighbours(numbered(4500), QUERY, 4500);
  const documents = numbered(4500).map((document) => ({ ...document, n: idsOf(ranked).indexOf(document.id) }));
  const space = await createSpace(daemon, { dim: LONG }, documents.map(lengthened));
  await space.finish("index.optimize");

  const found = await space.near(padded(QUERY), { filter: { type: "range", field: "n", gte: 2000 } });

  expect(found).toEqual(idsOf(ranked.slice(2000, 2010)));
});

test("a nested field takes one vector a document", async ({ daemon }) => {
  const space = await createSpace(daemon, { name: "part.v" }, [{ id: "one", part: { v: QUERY, page: 3 } }]);
  const twice = space.add([{ id: "two", part: [{ v: QUERY }, { v: QUERY }] }]);
  await expect(twice).rejects.toMatchObject(refusal("INVALID_DOCUMENT", /one vector/));

  await daemon.kill();
  await daemon.restart();

  const { hits } = await space.search({ field: "part.v", vector: QUERY });
  expect(hits).toEqual([{ id: "one", score: expect.closeTo(1, 5), doc: { id: "one", part: { page: 3 } } }]);
});
