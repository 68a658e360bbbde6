// The two engines on values that random documents seldom have.
import { expect, test } from "vitest";
import { createIndex, useDaemon } from "../behaviour/engine.js";
import { aggregateOn, compositePages, pagesOn } from "./comparable-replies.js";
import { disagreements } from "./comparison.js";
import { schemaWith } from "./random-requests/documents.js";

const daemon = useDaemon();

const onBothEngines = (schema: object, documents: object[]) =>
  Promise.all(["embedded", "cluster"].map((engine) => createIndex(daemon(), schema, documents, engine)));

test("on a large offset, the embedded engine keeps the variance, and OpenSearch says that it does not", async () => {
  const documents = [1, 2, 3].map((n) => ({ n: 1e9 + n }));
  const varianceOn = async (engine: string) => {
    const index = await createIndex(daemon(), {}, documents, engine);
    const { variance, approximate } = await index.aggregate({ extended_stats: { field: "n" } });
    return { variance, approximate };
  };
  expect(await varianceOn("embedded")).toEqual({ variance: expect.closeTo(2 / 3, 9) });
  expect(await varianceOn("cluster")).toEqual({ variance: 0, approximate: true });
});

test("a composite's intervals agree on both engines where the clocks change", async () => {
  const changes = {
    "Europe/Paris": ["2023-03-26T01:00Z", "2023-10-29T01:00Z"],
    "Australia/Lord_Howe": ["2023-04-01T15:00Z", "2023-09-30T15:30Z"],
    "America/Havana": ["2023-03-12T05:00Z", "2023-11-05T05:00Z"],
    "Asia/Kolkata": ["1970-01-01T00:00Z"],
  };
  const around = (change: string) =>
    Array.from({ length: 60 }, (_, at) => ({
      when: [0, 7].map((late) => new Date(Date.parse(change) + ((at - 30) * 15 + late) * 60_000)),
    }));
  const documents = Object.values(changes).flat().flatMap(around);
  const [ours, theirs] = await onBothEngines(
    schemaWith("when"),
    documents.map((each, id) => ({ ...each, id: String(id) })),
  );
  const intervals = [
    ...["minute", "hour", "day", "week", "year"].map((calendar_interval) => ({ calendar_interval })),
    ...["20m", "45m", "2h", "7h", "1d"].map((fixed_interval) => ({ fixed_interval })),
  ];
  const requests = Object.keys(changes).flatMap((time_zone) =>
    intervals.map((interval) => {
      const sources = [{ when: { date_histogram: { field: "when", time_zone, ...interval } } }];
      return { aggs: { it: { composite: { sources, size: 1000 } } } };
    }),
  );
  expect(await disagreements(requests, aggregateOn(ours), aggregateOn(theirs))).toEqual([]);
});

test("integers at the ends of 64 bits sort, page and group alike on both engines", async () => {
  const ends = {
    int: [-(2n ** 63n), 2n ** 63n - 1n, 2n ** 63n - 2n, 0],
    unsigned: [0, 2n ** 64n - 1n, 2n ** 64n - 2n, 2n ** 63n],
  };
  const documents = [4, 0, 1, 2, 3, 1, 0, 4].map((at, id) => ({
    id: String(id),
    int: ends.int[at] ?? null,
    unsigned: ends.unsigned[at] ?? null,
  }));
  const [ours, theirs] = await onBothEngines(schemaWith("int", "unsigned"), documents);
  const each = (make: (field: string, order: string, large: unknown) => object[]) =>
    Object.entries(ends).flatMap(([field, values]) =>
      ["asc", "desc"].flatMap((order) => make(field, order, values[2])),
    );
  const sorts = each((field, order, large) =>
    ["_first", "_last", large].map((missing) => ({ sort: [{ field, order, missing }], limit: 3 })),
  );
  const groups = each((field, _key, missing) =>
    [
      { terms: { field, missing, order: { _key } } },
      { terms: { field, missing, exclude: [0], min_doc_count: 0 } },
      { multi_terms: { terms: [{ field, missing }, { field: "id" }], order: { _key } } },
    ].map((it) => ({ aggs: { it } })),
  );
  const composites = each((field, order) =>
    [{ terms: { field, order, missing_bucket: true } }, { histogram: { field, order, interval: 1e18 } }].map((own) => ({
      it: { composite: { sources: [{ own }], size: 2 } },
    })),
  );
  expect(await disagreements(sorts, pagesOn(ours), pagesOn(theirs))).toEqual([]);
  expect(await disagreements(groups, aggregateOn(ours), aggregateOn(theirs))).toEqual([]);
  expect(
    await disagreements(composites, compositePages(aggregateOn(ours)), compositePages(aggregateOn(theirs))),
  ).toEqual([]);
});
