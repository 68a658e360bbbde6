// Runs a throwaway OpenSearch cluster on loopback, for tests and benchmarks.
// As a command, it prints the nodes' URLs and stops on Ctrl-C: node dist/scripts/opensearch-cluster.js --nodes 2
import { type ChildProcess, execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { cp, mkdir, mkdtemp, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { fetchKnnPlugin, fetchOpenSearch } from "./opensearch-distribution.js";

export { OPENSEARCH_VERSION } from "./opensearch-distribution.js";

export interface ClusterOptions {
  /** Default 1. Only the first node can manage the cluster, so any other can be killed. */
  nodes?: number;
  /** Each node's heap size, as for -Xmx. Default "512m". */
  heap?: string;
  /** Leaves out Java's optimising compiler: quicker to start and slower to run, so never for a benchmark. */
  quickStart?: boolean;
  /** Adds the k-NN plugin, which vector fields need. */
  knn?: boolean;
}

export interface ClusterNode {
  url: string;
  pid: number;
  /** Where it keeps its indexes. */
  dataDir: string;
  /** Ends it with SIGKILL. */
  kill(): Promise<void>;
}

export interface Cluster {
  nodes: ClusterNode[];
  /** Ends every node and removes its data. */
  stop(): Promise<void>;
}

const START_TIMEOUT_MS = 300_000;
const NOBODY = 65_534;
// OpenSearch refuses to run as root.
const account = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;

function javaHome(): string {
  const { stderr } = spawnSync("java", ["-XshowSettings:properties", "-version"], { encoding: "utf8" });
  const home = process.env.JAVA_HOME || /java\.home = (.+)/.exec(stderr ?? "")?.[1];
  if (!home) throw new Error("java was not found. Install Java 17 or later.");
  return home;
}

function launch(home: string, position: number, { heap = "512m", quickStart }: ClusterOptions): ChildProcess {
  const settings = {
    "node.name": `node-${position}`,
    "node.roles": position === 0 ? "cluster_manager,data" : "data",
    "network.host": "127.0.0.1",
    "http.port": 0,
    "transport.port": 0,
    "discovery.seed_providers": "file",
    "cluster.initial_cluster_manager_nodes": "node-0",
    "cluster.routing.allocation.disk.threshold_enabled": false,
  };
  const java = [
    `-Xms${heap}`,
    `-Xmx${heap}`,
    ...(quickStart ? ["-XX:TieredStopAtLevel=1", "-XX:-AlwaysPreTouch"] : []),
  ];
  return spawn(
    join(home, "bin", "opensearch"),
    Object.entries(settings).map(([key, value]) => `-E${key}=${value}`),
    {
      ...account,
      cwd: home,
      stdio: ["ignore", "pipe", "pipe"],
      env: {
        PATH: process.env.PATH,
        JAVA_HOME: javaHome(),
        OPENSEARCH_TMPDIR: join(home, "tmp"),
        OPENSEARCH_JAVA_OPTS: java.join(" "),
      },
    },
  );
}

/** Reads from a node's log the ports that the system gave it. */
function addressesOf(child: ChildProcess): Promise<{ transport: string; http: string }> {
  return new Promise((resolve, reject) => {
    const found: string[] = [];
    let lastLines: string[] = [];
    for (const input of [child.stdout, child.stderr]) {
      if (!input) continue;
      createInterface({ input }).on("line", (line) => {
        lastLines = [...lastLines.slice(-40), line];
        found.push(...(/publish_address \{(.+?)\}/.exec(line)?.slice(1) ?? []));
        const [transport, http] = found;
        if (transport && http) resolve({ transport, http });
      });
    }
    const fail = (what: string): void => reject(new Error(`OpenSearch ${what}:\n${lastLines.join("\n")}`));
    child.on("error", reject).on("close", () => fail("stopped while starting"));
    setTimeout(() => fail("did not start in time"), START_TIMEOUT_MS).unref();
  });
}

async function kill(child: ChildProcess): Promise<void> {
  const wasRunning = child.kill("SIGKILL");
  if (wasRunning) await once(child, "exit");
}

async function untilFormed(url: string, count: number): Promise<void> {
  const wait = `timeout=${START_TIMEOUT_MS}ms&cluster_manager_timeout=${START_TIMEOUT_MS}ms`;
  const response = await fetch(`${url}/_cluster/health?wait_for_status=green&wait_for_nodes=${count}&${wait}`);
  if (!response.ok) throw new Error(`The cluster did not form: ${await response.text()}`);
}

export async function startCluster(options: ClusterOptions = {}): Promise<Cluster> {
  const { nodes: count = 1 } = options;
  if (!Number.isInteger(count) || count < 1) throw new RangeError("The number of nodes must be 1 or more.");
  const distribution = await fetchOpenSearch();
  const knnPlugin = options.knn && (await fetchKnnPlugin());
  const root = await mkdtemp(join(tmpdir(), "sockdex-opensearch-"));
  const children: ChildProcess[] = [];
  const cleanUp = (): void => {
    for (const child of children) child.kill("SIGKILL");
    rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  };
  const stop = async (): Promise<void> => {
    await Promise.all(children.map(kill));
    process.off("exit", cleanUp);
    cleanUp();
  };
  process.once("exit", cleanUp);

  try {
    const homes = Array.from({ length: count }, (_, position) => join(root, `node-${position}`));
    for (const home of homes) {
      // Each node gets a copy, because it writes to its home folder, and its user may have no access to the cache.
      await cp(distribution, home, { recursive: true });
      if (knnPlugin) await cp(knnPlugin, join(home, "plugins", "opensearch-knn"), { recursive: true });
      await mkdir(join(home, "tmp"));
    }
    if (account) execFileSync("chown", ["-R", `${account.uid}:${account.gid}`, root]);
    const starting = homes.map(async (home, position): Promise<ClusterNode> => {
      const child = launch(home, position, options);
      children.push(child);
      const { transport, http } = await addressesOf(child);
      if (position === 0) {
        for (const other of homes.slice(1)) await writeFile(join(other, "config", "unicast_hosts.txt"), transport);
      }
      const url = `http://${http}`;
      await untilFormed(url, count);
      return { url, pid: child.pid as number, dataDir: join(home, "data"), kill: () => kill(child) };
    });
    return { nodes: await Promise.all(starting), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { values } = parseArgs({
    options: { nodes: { type: "string", default: "1" }, heap: { type: "string" }, "quick-start": { type: "boolean" } },
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => process.exit());
  const { nodes, heap, "quick-start": quickStart } = values;
  const cluster = await startCluster({ nodes: Number(nodes), heap, quickStart, knn: true });
  console.log(cluster.nodes.map(({ url }) => url).join(","));
}
