import { expect, onTestFinished, test } from "vitest";
import { startCluster } from "../../scripts/opensearch-cluster.js";
import { clusterSettings, createIndex, prefix, refusal } from "../behaviour/engine.js";
import { startDaemon } from "../support/daemon.js";

test("killing one of two nodes under writes loses nothing that was acknowledged", async () => {
  const cluster = await startCluster({ nodes: 2, heap: "384m", quickStart: true });
  onTestFinished(() => cluster.stop());
  const nodes = cluster.nodes.map(({ url }) => url);
  const engines = {
    safe: clusterSettings({ nodes, shards: 4, replicas: 1 }),
    bare: clusterSettings({ nodes, shards: 4, replicas: 0, prefix: `${prefix}-bare` }),
  };
  const daemon = await startDaemon({ config: { engines } });
  onTestFinished(() => daemon.stop());
  const safe = await createIndex(daemon, { id_field: "id" }, [{ id: "first", n: 0 }], "safe");
  const bare = await createIndex(daemon, {}, [{ n: 1 }], "bare");
  // The lone copy of this catalog must survive, so that it is the lost shards that fail the search below.
  const headers = { "content-type": "application/json" };
  const body = JSON.stringify({ "index.routing.allocation.require._name": "node-0" });
  await fetch(`${nodes[0]}/${prefix}-bare-catalog/_settings`, { method: "PUT", headers, body });
  const settled = "wait_for_status=green&wait_for_no_relocating_shards&wait_for_events=languid&timeout=120s";
  expect((await fetch(`${nodes[0]}/_cluster/health?${settled}`)).status).toBe(200);

  const acknowledged = ["first"];
  let killing: Promise<void> | undefined;
  const write = async (writer: number) => {
    for (let n = 0; n < 40; n++) {
      const documents = Array.from({ length: 10 }, (_, at) => ({ id: `${writer}-${n}-${at}`, n }));
      const adding = safe.call("doc.add_batch", { documents });
      if (n === 15) killing ??= cluster.nodes[1]?.kill();
      await adding;
      acknowledged.push(...documents.map(({ id }) => id));
      expect(await safe.matching({ type: "term", field: "id", value: "first" })).toEqual(["first"]);
    }
  };
  await Promise.all([0, 1, 2].map(write));
  await killing;

  await safe.call("index.commit");
  expect(await safe.matching()).toEqual(acknowledged.sort());

  // Without replicas, half of the shards are gone. That must not pass for a smaller index.
  await expect(bare.matching()).rejects.toMatchObject(refusal("ENGINE_UNAVAILABLE", /shards/i));
  await expect(bare.call("doc.scan")).rejects.toMatchObject(refusal("ENGINE_UNAVAILABLE"));
  const documents = Array.from({ length: 50 }, (_, n) => ({ n }));
  await expect(bare.call("doc.add_batch", { documents })).rejects.toMatchObject(
    refusal("ENGINE_UNAVAILABLE", /shard/i),
  );
  expect(await bare.call("db.info")).toMatchObject({ state: "unavailable" });
});
