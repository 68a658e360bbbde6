import { expect, test } from "vitest";
import { createIndex, engine, useDaemon } from "./engine.js";

const daemon = useDaemon();
/** A degree of a great circle, on the mean radius of 6,371.0088 km. */
const DEGREE_KM = 111.195;

test(`on the ${engine} engine, top_hits and geo_distance take points and units as Elasticsearch writes them`, async () => {
  const documents = [3, 1, 2].map((lon) => ({ name: `east ${lon}`, at: { lat: 0, lon } }));
  const index = await createIndex(daemon(), { dynamic: true, fields: [{ name: "at", type: "geo" }] }, documents);

  const sort = [{ _geo_distance: { at: [0, 0], order: "desc", unit: "km" } }];
  const { hits } = await index.aggregate({ top_hits: { size: 2, sort, _source: { includes: ["name"] } } });
  expect(hits.hits.map((hit) => [hit._source, ...hit.sort])).toEqual(
    [3, 2].map((lon) => [{ name: `east ${lon}` }, expect.closeTo(lon * DEGREE_KM, 2)]),
  );

  const { buckets } = await index.aggregate({
    geo_distance: { field: "at", origin: "POINT (3 0)", unit: "km", ranges: [{ to: 200 }] },
  });
  expect(buckets).toEqual([{ key: "*-200.0", from: 0, to: 200, doc_count: 2 }]);
});
