// Proves the runner of Elasticsearch's REST tests on a real OpenSearch.
import { afterAll, beforeAll, expect, test } from "vitest";
import { type Cluster, startCluster } from "../../scripts/opensearch-cluster.js";
import { runTest } from "./rest/run.js";
import { loadSuite, type Step } from "./rest/suite.js";

/** The others need mapping types, options that OpenSearch has dropped, or modules that the test cluster lacks. */
const PASSED_BY_OPENSEARCH = 827;

const { tests, apis } = await loadSuite();
let cluster: Cluster;
beforeAll(async () => {
  cluster = await startCluster({ quickStart: true });
});
afterAll(() => cluster.stop());

const run = (steps: Step[]) => runTest(cluster.nodes[0].url, apis, { name: "", steps });

test("OpenSearch passes its share of the tests", { timeout: 1_200_000 }, async () => {
  const failed: string[] = [];
  for (const { name, steps } of tests) await run(steps).catch(() => failed.push(name));
  expect(tests.length - failed.length, failed.join("\n")).toBe(PASSED_BY_OPENSEARCH);
});

test.each([
  { match: { "_source.list": [2, 1] } },
  { match: { _id: "/^b/" } },
  { length: { "_source.list": 3 } },
  { is_true: "_source.absent" },
  { is_false: "found" },
  { gt: { _version: 1 } },
  { do: { get: { index: "notes", id: "b" } } },
  { do: { catch: "conflict", get: { index: "notes", id: "b" } } },
  { do: { catch: "/any/", get: { index: "notes", id: "a" } } },
])("the false step %j fails", async (step) => {
  const steps = [
    { do: { index: { index: "notes", id: "a", body: { list: [1, 2] } } } },
    { do: { get: { index: "notes", id: "a" } } },
  ];
  await run(steps);
  await expect(run([...steps, step])).rejects.toMatchObject({ code: "ERR_ASSERTION" });
});
