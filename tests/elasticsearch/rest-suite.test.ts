// Elasticsearch's own REST tests. Those count that a real OpenSearch passes, which also proves the runner.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { startCluster } from "../../scripts/opensearch-cluster.js";
import { useRest } from "../http/rest.js";
import { runTest } from "./rest/run.js";
import { loadSuite, type Step } from "./rest/suite.js";

/** The others need mapping types, options that OpenSearch has dropped, or modules that the test cluster lacks. */
const PASSED_BY_OPENSEARCH = 827;
/** A few tests expect that a write is not yet searchable, and lose if sockdex's own refresh comes first. */
const ATTEMPTS = 3;

const { tests, apis } = await loadSuite();
const sockdex = useRest();
const read = (path: string) => readFileSync(new URL(path, import.meta.url), "utf8");

async function failuresOn(url: string) {
  const failures = new Map<string, string>();
  for (const each of tests) {
    for (let attempt = 0; attempt < ATTEMPTS && (attempt === 0 || failures.has(each.name)); attempt++) {
      failures.delete(each.name);
      await runTest(url, apis, each).catch((error) => failures.set(each.name, error.message));
    }
  }
  return failures;
}

test("sockdex fails exactly the listed tests, and the manual has its count", { timeout: 1_200_000 }, async () => {
  // Each test empties its server, so this one has a cluster of its own.
  const cluster = await startCluster({ quickStart: true });
  const [theirs, ours] = await Promise.all([cluster.nodes[0].url, sockdex.url].map(failuresOn)).finally(cluster.stop);
  expect(tests.length - theirs.size, [...theirs.keys()].join("\n")).toBe(PASSED_BY_OPENSEARCH);

  const failed = [...ours].filter(([name]) => !theirs.has(name));
  const listed = read("rest/failures.txt").match(/^[^#\n].*/gm) as string[];
  expect(failed.filter(([name]) => !listed.includes(name))).toEqual([]);
  expect(failed.map(([name]) => name).sort()).toEqual(listed.sort());
  expect(read("../../docs/elasticsearch.md")).toContain(
    `${PASSED_BY_OPENSEARCH - failed.length} of the ${PASSED_BY_OPENSEARCH}`,
  );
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
  const run = (steps: Step[]) => runTest(sockdex.url, apis, { name: "", steps });
  const steps = [
    { do: { index: { index: "notes", id: "a", body: { list: [1, 2] } } } },
    { do: { get: { index: "notes", id: "a" } } },
  ];
  await run(steps);
  await expect(run([...steps, step])).rejects.toMatchObject({ code: "ERR_ASSERTION" });
});
