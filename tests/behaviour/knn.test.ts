import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { createSpace, idsOf, numbered, openSpace, randomVectors, refusal, trueNeighbours } from "../vectors/space.js";
import { engine, useDaemon } from "./engine.js";

const daemon = useDaemon();
const spaceOf = (options = {}, documents = []) =>
  createSpace(daemon(), options, documents, `space-${randomUUID()}`, engine);

const [QUERY] = randomVectors(1, 8, 77);
const below = (lt) => ({ type: "range", field: "n", lt });

for (const metric of ["cosine", "l2", "dot"]) {
  test(`${metric} gives the true neighbours and scores, from memory and from the table`, async () => {
    const documents = numbered(300);
    const space = await spaceOf({ metric }, documents.slice(0, 200));
    await space.finish("index.optimize");
    await space.add([...documents.slice(200), { id: "no vector" }]);

    const { hits, total_hits } = await space.search({ vector: QUERY, k: 300 }, { limit: 400 });

    const expected = trueNeighbours(documents, QUERY, 300, metric);
    expect(hits).toMatchObject(expected.map(({ id, score }) => ({ id, score: expect.closeTo(score, 5) })));
    expect(total_hits).toBe(300);
    expect(await space.near(QUERY)).toEqual(idsOf(expected.slice(0, 10)));
  });

  test.for([1, 3, 6, 9])(`${metric} under a narrow filter is exact for %i numbers`, async (dim) => {
    const documents = numbered(300, dim);
    const [vector] = randomVectors(1, dim, 77);
    const space = await spaceOf({ metric, dim }, [...documents.slice(0, 200), { id: "no vector", n: 0 }]);
    await space.call("doc.delete", { id: "d7" });
    await space.finish("index.optimize");
    await space.add(documents.slice(150));

    const { hits } = await space.search({ vector, k: 100, filter: below(250) }, { limit: 100 });

    const expected = trueNeighbours(documents.slice(0, 250).toSpliced(7, 1), vector, 100, metric);
    expect(hits).toMatchObject(expected.map(({ id, score }) => ({ id, score: expect.closeTo(score, 5) })));
  });
}

test("neighbours take min_score, versions and search_after, and refuse what needs a text score", async () => {
  const documents = numbered(100);
  const space = await spaceOf({}, documents);
  const knn = { vector: QUERY, k: 20 };
  const nearest = trueNeighbours(documents, QUERY, 20);

  const { hits } = await space.search(knn, { min_score: (nearest[4].score + nearest[5].score) / 2, version: true });
  expect(hits).toMatchObject(
    nearest.slice(0, 5).map(({ id, score }) => ({ id, score: expect.closeTo(score, 5), version: 1 })),
  );
  const sort = [{ field: "n" }];
  const first = (await space.search(knn, { sort })).hits;
  const second = (await space.search(knn, { sort, search_after: first.at(-1).sort })).hits;
  expect(idsOf([...first, ...second])).toEqual(idsOf(documents).filter((id) => idsOf(nearest).includes(id)));

  const refused = [
    { explain: true },
    { sort: [{ field: "_score" }], search_after: [1] },
    { query: below(5), min_score: 0.1 },
  ];
  for (const options of refused)
    await expect(space.search(knn, options)).rejects.toMatchObject({ data: { reason: "INVALID_QUERY" } });
});

test("paging, totals, sorting and aggregations cover the k neighbours", async () => {
  const documents = numbered(40);
  const space = await spaceOf({}, documents);
  const expected = trueNeighbours(documents, QUERY, 30).map((hit) => ({ ...hit, n: Number(hit.id.slice(1)) }));
  const knn = { vector: QUERY, k: 30 };

  const page = await space.search(knn, { offset: 25, aggs: { n: { sum: { field: "n" } } } });
  expect(idsOf(page.hits)).toEqual(idsOf(expected.slice(25)));
  expect(page).toMatchObject({
    total_hits: 30,
    aggregations: { n: { value: expected.reduce((sum, { n }) => sum + n, 0) } },
  });

  const ascending = await space.search(knn, { limit: 30, sort: [{ field: "_score", order: "asc" }] });
  expect(idsOf(ascending.hits)).toEqual(idsOf(expected).reverse());
  const byNumber = await space.search(knn, { limit: 50, sort: [{ field: "n" }] });
  const sorted = expected.toSorted((a, b) => a.n - b.n);
  expect(byNumber.hits).toMatchObject(sorted.map(({ id, score }) => ({ id, score: expect.closeTo(score, 5) })));
  expect(await space.search(knn, { limit: 0, track_total_hits: false })).toMatchObject({ total_hits: null, hits: [] });
});

/** Three in four have "tide" in their title, and the titles' lengths repeat after `period` documents. */
const titled = (period: number) =>
  numbered(1600).map((document) => ({
    ...document,
    title: document.n % 4 ? `tide${" and".repeat(document.n % period)}` : "moon",
  }));

test("beside a query, the rankings merge by reciprocal rank fusion", async () => {
  const documents = titled(50);
  const space = await spaceOf({}, documents);
  const query = { type: "match", field: "title", value: "tide" };
  const byWords = idsOf((await space.call("search.query", { query, limit: 2000 })).hits);
  const byMeaning = idsOf(trueNeighbours(documents, QUERY, 40));
  const worth = (ranking, id) => (ranking.includes(id) ? 1 / (61 + ranking.indexOf(id)) : 0);
  const scoreOf = (id) => worth(byMeaning, id) + worth(byMeaning.includes(id) ? byWords.slice(0, 1000) : byWords, id);
  const union = documents.filter(({ id }) => scoreOf(id) > 0).map(({ id }) => ({ id, score: scoreOf(id) }));
  const expected = union.toSorted((a, b) => b.score - a.score);

  const hits = [];
  for (let offset = 0; offset < expected.length; offset += 300) {
    const page = await space.search({ vector: QUERY, k: 40 }, { query, offset, limit: 300 });
    expect(page.total_hits).toBe(expected.length);
    hits.push(...page.hits);
  }
  expect(hits).toMatchObject(expected.map(({ id, score }) => ({ id, score: expect.closeTo(score, 7) })));

  const extras = {
    sort: [{ field: "n" }],
    limit: 2000,
    aggs: { n: { value_count: { field: "n" } } },
    highlight: { fields: ["title"] },
  };
  const sorted = await space.search({ vector: QUERY, k: 40 }, { query, ...extras });
  expect(idsOf(sorted.hits)).toEqual(idsOf(union));
  expect(sorted.aggregations.n.value).toBe(union.length);
  expect(sorted.hits.find(({ id }) => id === "d1").highlight).toEqual({ title: ["<em>tide</em> and"] });
});

test("a reply leaves out vectors, and only vectors, unless fields names them", async () => {
  const lookalikes = { title: ',"v":[1,2]}\\', extra: { v: [1, 2], list: [{ v: [3] }] }, w: [4], last: "v" };
  const documents = [
    { v: QUERY, id: "first" },
    { id: "middle", v: QUERY, ...lookalikes },
    { id: "last", v: QUERY },
    { id: "null", v: null },
  ];
  const space = await spaceOf({}, documents);
  const shown = [{ id: "first" }, { id: "middle", ...lookalikes }, { id: "last" }, { id: "null" }];
  const docsOf = (entries) => entries.map(({ doc }) => doc);

  expect(docsOf((await space.search({ vector: QUERY })).hits)).toEqual(shown.slice(0, 3));
  expect(docsOf((await space.call("search.query")).hits)).toEqual(shown);
  expect(docsOf((await space.call("doc.scan")).docs)).toEqual(shown);
  expect((await space.call("doc.get", { id: "middle" })).doc).toEqual(shown[1]);
  expect((await space.search({ vector: QUERY }, { fields: ["v"] })).hits[0].doc).toEqual({ v: QUERY });
});

test("an id with quotes stays text", async () => {
  const ids = ["o'brien", "') OR 1=1 --", 'say "hi"', "back\\slash", "plain"];
  const documents = numbered(5).map((document, at) => ({ ...document, id: ids[at] }));
  const space = await spaceOf({}, documents);
  await space.finish("index.optimize");

  expect(await space.near(QUERY, { filter: { type: "term", field: "id", value: ids[1] } })).toEqual([ids[1]]);
  await space.call("doc.delete", { id: ids[1], refresh: true });
  await space.finish("index.optimize");
  expect(await space.near(QUERY)).toEqual(idsOf(trueNeighbours(documents.toSpliced(1, 1), QUERY)));
});

test("a bad vector refuses its whole batch", async () => {
  const space = await spaceOf();
  for (const [v, words] of [
    [[1, 2], /8 numbers, but got 2/],
    [Array(8).fill(0), /zero vector/],
    [Array(8).fill(1e39), /32-bit/],
  ]) {
    await expect(
      space.add([
        { id: "good", v: QUERY },
        { id: "bad", v },
      ]),
    ).rejects.toMatchObject(refusal("INVALID_DOCUMENT", words));
  }
  await space.call("index.commit");
  expect(await space.near(QUERY)).toEqual([]);
});

test("a bad knn is refused with its cause and its place", async () => {
  const space = await spaceOf();
  for (const [knn, key, words] of [
    [{ field: "vv", vector: QUERY }, "field", /Did you mean "v"/],
    [{ field: "title", vector: QUERY }, "field", /is text/],
    [{ vector: [1, 2] }, "vector", /8 numbers, but got 2/],
    [{ vector: Array(8).fill(0) }, "vector", /zero vector/],
    [{}, "vector", /either "vector" or "text"/],
    [{ vector: QUERY, text: "sea" }, "vector", /either "vector" or "text"/],
    [{ text: "sea" }, "text", /no embedder/],
  ]) {
    const expected = { ...refusal("INVALID_QUERY", words), data: { reason: "INVALID_QUERY", path: ["knn", key] } };
    await expect(space.search(knn)).rejects.toMatchObject(expected);
  }
  const filter = { type: "term", field: "nope", value: 1 };
  await expect(space.search({ vector: QUERY, filter })).rejects.toMatchObject({
    data: { path: ["knn", "filter", "field"] },
  });
  await expect(space.search({ vector: QUERY, k: 10_001 })).rejects.toMatchObject(
    refusal("LIMIT_EXCEEDED", /max_result_window/),
  );
});

test("filter applies before the cut, and post_filter and a facet's choice after it", async () => {
  const documents = numbered(300);
  const space = await spaceOf({}, documents);
  const nearest = idsOf(trueNeighbours(documents.slice(0, 100), QUERY, 20));
  const passing = nearest.filter((id) => Number(id.slice(1)) < 50);
  const request = { filter: below(100), post_filter: below(50), limit: 20 };
  const aggs = { all: { value_count: { field: "n" } } };

  for (const more of [{}, { aggs }, { aggs, sort: [{ field: "_score" }, { field: "n" }] }]) {
    const { hits, total_hits, aggregations } = await space.search({ vector: QUERY, k: 20 }, { ...request, ...more });
    expect([idsOf(hits), total_hits, aggregations?.all.value]).toEqual([passing, passing.length, more.aggs && 20]);
  }
  const facets = [{ field: "id", selected: [nearest[3], "d299"], size: 100 }];
  const chosen = await space.search({ vector: QUERY, k: 20 }, { filter: below(100), facets });
  expect([idsOf(chosen.hits), chosen.facets.id.length]).toEqual([[nearest[3]], 20]);

  const query = { type: "search_box", value: "d7" };
  const hybrid = await space.search({ vector: QUERY, k: 20 }, { ...request, query, limit: 100 });
  expect(idsOf(hybrid.hits).sort()).toEqual([...new Set([...passing, "d7"])].sort());
});

test("a fusion of scores weighs the neighbours' range against the text's best", async () => {
  const documents = titled(30);
  const space = await spaceOf({}, documents);
  const query = { type: "match", field: "title", value: "tide" };
  const byWords = (await space.call("search.query", { query, limit: 2000 })).hits;
  const byMeaning = trueNeighbours(documents, QUERY, 40);
  const [nearest, farthest] = [byMeaning[0].score, byMeaning[39].score];

  for (const weight of [undefined, 0.9, 0]) {
    const share = weight ?? 0.5;
    const scores = new Map(byMeaning.map(({ id, score }) => [id, (share * (score - farthest)) / (nearest - farthest)]));
    for (const [rank, { id, score }] of byWords.entries()) {
      if (rank < 1000 || !scores.has(id))
        scores.set(id, (scores.get(id) ?? 0) + ((1 - share) * score) / byWords[0].score);
    }
    const knn = { vector: QUERY, k: 40, fusion: "score", weight };
    const pages = await Promise.all([0, 700].map((offset) => space.search(knn, { query, offset, limit: 700 })));
    const hits = pages.flatMap((page) => page.hits);

    expect(Object.fromEntries(hits.map(({ id, score }) => [id, score]))).toEqual(
      Object.fromEntries(Array.from(scores, ([id, score]) => [id, expect.closeTo(score, 5)])),
    );
    expect([hits.length, pages[0].total_hits]).toEqual([scores.size, scores.size]);
    expect(hits).toEqual(hits.toSorted((a, b) => b.score - a.score));
    expect(idsOf((await space.search(knn, { query, version: true })).hits)).toEqual(idsOf(hits.slice(0, 10)));
  }
});

test("a weight also shifts a fusion of ranks, and a lone neighbour or match scores in full", async () => {
  const space = await spaceOf({ dim: 2 }, [
    { id: "words", title: "tide", v: [0, 1] },
    { id: "meaning", title: "moon", v: [1, 0] },
  ]);
  const query = { type: "match", field: "title", value: "tide" };
  const scores = async (knn) =>
    (await space.search({ vector: [1, 0], k: 1, ...knn }, { query })).hits.map(({ id, score }) => [id, score]);

  expect(await scores({ weight: 0.75 })).toEqual([
    ["meaning", expect.closeTo(1.5 / 61, 7)],
    ["words", expect.closeTo(0.5 / 61, 7)],
  ]);
  expect(await scores({ weight: 0.25, fusion: "score" })).toEqual([
    ["words", 0.75],
    ["meaning", 0.25],
  ]);
});

test.for([1e-12, 1e12])("vectors of the size %d keep their order under dot", async (size) => {
  const documents = numbered(200).map((document) => ({ ...document, v: document.v.map((number) => number * size) }));
  const space = await spaceOf({ metric: "dot" }, documents);

  expect(await space.near(QUERY)).toEqual(idsOf(trueNeighbours(documents, QUERY, 10, "dot")));
});

test("a vector field can be added to an index that has documents", async () => {
  const db = `space-${randomUUID()}`;
  await daemon().call("db.create", { name: db, schema: { id_field: "id" }, engine });
  const space = openSpace(daemon(), db);
  await space.add([{ id: "old" }]);
  await space.call("schema.update", { add_fields: [{ name: "v", type: "vector", dim: 8 }] });
  await space.add(numbered(30));

  expect(await space.near(QUERY)).toEqual(idsOf(trueNeighbours(numbered(30), QUERY)));
  expect(await space.call("search.count", { query: { type: "exists", field: "v" } })).toEqual({ count: 30 });
});
