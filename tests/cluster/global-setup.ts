import type { TestProject } from "vitest/node";
import { startCluster } from "../../scripts/opensearch-cluster.js";

export default async function setup({ provide }: TestProject) {
  const given = process.env.SOCKDEX_TEST_OPENSEARCH;
  const cluster = given ? undefined : await startCluster({ quickStart: true, knn: true });
  provide("clusterNodes", given?.split(",") ?? cluster?.nodes.map(({ url }) => url));
  return () => cluster?.stop();
}
