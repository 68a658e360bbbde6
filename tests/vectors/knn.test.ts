import { expect } from "vitest";
import { test } from "../support/daemon.js";
import { createSpace, idsOf, numbered, randomVectors, refusal, trueNeighbours } from "./space.js";

const [QUERY] = randomVectors(1, 8, 77);
const below = (lt) => ({ type: "range", field: "n", lt });

/** With vectors this long, a filter of over 2,048 matches goes through LanceDB. The zeros change no score. */
const LONG = 1024;
const padded = (vector) => [...vector, ...Array(LONG - vector.length).fill(0)];
const lengthened = (document) => ({ ...document, v: padded(document.v) });

for (const metric of ["cosine", "l2", "dot"]) {
  test(`${metric} gives the true neighbours and scores, from memory and from the table`, async ({ daemon }) => {
    const documents = numbered(300);
    const space = await createSpace(daemon, { metric }, documents.slice(0, 200));
    await space.finish("index.optimize");
    await space.add([...documents.slice(200), { id: "no vector" }]);

    const { hits, total_hits } = await space.search({ vector: QUERY, k: 300 }, { limit: 400 });

    const expected = trueNeighbours(documents, QUERY, 300, metric);
    expect(hits).toMatchObject(expected.map(({ id, score }) => ({ id, score: expect.closeTo(score, 5) })));
    expect(total_hits).toBe(300);
    expect(await space.near(QUERY)).toEqual(idsOf(expected.slice(0, 10)));
  });

  test.for([1, 3, 6, 9])(`${metric} under a narrow filter is exact for %i numbers`, async (dim, { daemon }) => {
    const documents = numbered(300, dim);
    const [vector] = randomVectors(1, dim, 77);
    const space = await createSpace(daemon, { metric, dim }, [...documents.slice(0, 200), { id: "no vector", n: 0 }]);
    await space.call("doc.delete", { id: "d7" });
    await space.finish("index.optimize");
    await space.add(documents.slice(150));

    const { hits } = await space.search({ vector, k: 100, filter: below(250) }, { limit: 100 });

    const expected = trueNeighbours(documents.slice(0, 250).toSpliced(7, 1), vector, 100, metric);
    expect(hits).toMatchObject(expected.map(({ id, score }) => ({ id, score: expect.closeTo(score, 5) })));
  });
}

test("neighbours take min_score, versions and search_after, and refuse what needs a text score", async ({ daemon }) => {
  const documents = numbered(100);
  const space = await createSpace(daemon, {}, documents);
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

test("paging, totals, sorting and aggregations cover the k neighbours", async ({ daemon }) => {
  const documents = numbered(40);
  const space = await createSpace(daemon, {}, documents);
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

test("beside a query, the rankings merge by reciprocal rank fusion", async ({ daemon }) => {
  const titled = (document) => ({
    ...document,
    title: document.n % 4 ? `tide${" and".repeat(document.n % 50)}` : "moon",
  });
  const documents = numbered(1600).map(titled);
  const space = await createSpace(daemon, {}, documents);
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

test("a reply leaves out vectors, and only vectors, unless fields names them", async ({ daemon }) => {
  const lookalikes = { title: ',"v":[1,2]}\\', extra: { v: [1, 2], list: [{ v: [3] }] }, w: [4], last: "v" };
  const documents = [
    { v: QUERY, id: "first" },
    { id: "middle", v: QUERY, ...lookalikes },
    { id: "last", v: QUERY },
    { id: "null", v: null },
  ];
  const space = await createSpace(daemon, {}, documents);
  const shown = [{ id: "first" }, { id: "middle", ...lookalikes }, { id: "last" }, { id: "null" }];
  const docsOf = (entries) => entries.map(({ doc }) => doc);

  expect(docsOf((await space.search({ vector: QUERY })).hits)).toEqual(shown.slice(0, 3));
  expect(docsOf((await space.call("search.query")).hits)).toEqual(shown);
  expect(docsOf((await space.call("doc.scan")).docs)).toEqual(shown);
  expect((await space.call("doc.get", { id: "middle" })).doc).toEqual(shown[1]);
  expect((await space.search({ vector: QUERY }, { fields: ["v"] })).hits[0].doc).toEqual({ v: QUERY });
});

test("an id with quotes stays text", async ({ daemon }) => {
  const ids = ["o'brien", "') OR 1=1 --", 'say "hi"', "back\\slash", "plain"];
  const documents = numbered(5).map((document, at) => ({ ...document, id: ids[at] }));
  const space = await createSpace(daemon, {}, documents);
  await space.finish("index.optimize");

  expect(await space.near(QUERY, { filter: { type: "term", field: "id", value: ids[1] } })).toEqual([ids[1]]);
  await space.call("doc.delete", { id: ids[1], refresh: true });
  await space.finish("index.optimize");
  expect(await space.near(QUERY)).toEqual(idsOf(trueNeighbours(documents.toSpliced(1, 1), QUERY)));
});

test("a bad vector refuses its whole batch", async ({ daemon }) => {
  const space = await createSpace(daemon);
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

test("a nested field takes one vector a document", async ({ daemon }) => {
  const space = await createSpace(daemon, { name: "part.v" }, [{ id: "one", part: { v: QUERY, page: 3 } }]);
  const twice = space.add([{ id: "two", part: [{ v: QUERY }, { v: QUERY }] }]);
  await expect(twice).rejects.toMatchObject(refusal("INVALID_DOCUMENT", /one vector/));

  await daemon.kill();
  await daemon.restart();

  const { hits } = await space.search({ field: "part.v", vector: QUERY });
  expect(hits).toEqual([{ id: "one", score: expect.closeTo(1, 5), doc: { id: "one", part: { page: 3 } } }]);
});

test("a bad knn is refused with its cause and its place", async ({ daemon }) => {
  const space = await createSpace(daemon);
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

test("filter applies before the cut, and post_filter and a facet's choice after it", async ({ daemon }) => {
  const documents = numbered(300);
  const space = await createSpace(daemon, {}, documents);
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
