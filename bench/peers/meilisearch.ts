import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { runTool } from "../support/install.js";
import { jsonLines } from "../support/lines.js";
import { CACHE } from "../support/paths.js";
import { ageMs, freePort, launch, onceListening, stop } from "../support/processes.js";
import { INDEX, type Peer, type Session } from "./peer.js";

interface Tasks {
  results: { error?: { message: string } }[];
}

const HOME = join(CACHE, "meilisearch");
const POLL_MS = 50;

function program(): string | undefined {
  const cached = join(HOME, "bin/meilisearch");
  if (spawnSync("meilisearch", ["--version"]).status === 0) return "meilisearch";
  return existsSync(cached) ? cached : undefined;
}

/** Meilisearch does not say which port it got, so it is given one. */
/** A buffer is sent as JSON Lines. */
async function request<Reply>(url: string, method = "GET", content?: object): Promise<Reply> {
  const isLines = content instanceof Buffer;
  const headers = { "content-type": isLines ? "application/x-ndjson" : "application/json" };
  const response = await fetch(url, { method, headers, body: isLines ? content : JSON.stringify(content) });
  if (!response.ok) throw new Error(`${method} ${url} gave ${response.status}: ${await response.text()}`);
  return (await response.json()) as Reply;
}

async function untilTasksSucceed(url: string): Promise<void> {
  const firstTask = async (statuses: string): Promise<Tasks["results"][number] | undefined> =>
    (await request<Tasks>(`${url}/tasks?limit=1&statuses=${statuses}`)).results[0];
  while (await firstTask("enqueued,processing")) await sleep(POLL_MS);
  const failed = await firstTask("failed,canceled");
  if (failed) throw new Error(`a task failed: ${failed.error?.message}`);
}

function sessionOn(url: string): Session {
  const index = `${url}/indexes/${INDEX}`;
  let count = 0;
  return {
    prepareBatch(rows) {
      // Meilisearch makes no ids of its own.
      const body = jsonLines(rows.map((row, position) => ({ id: count + position, ...row })));
      count += rows.length;
      return () => request(`${index}/documents`, "POST", body);
    },
    async finish() {
      await untilTasksSucceed(url);
      const { numberOfDocuments } = await request<{ numberOfDocuments: number }>(`${index}/stats`);
      if (numberOfDocuments !== count) throw new Error(`it holds ${numberOfDocuments} documents, not ${count}`);
    },
  };
}

export const peer: Peer = {
  install() {
    if (!program()) runTool("micromamba", "create", "-y", "-p", HOME, "-c", "conda-forge", "meilisearch");
  },
  async start(folder) {
    const host = `127.0.0.1:${await freePort()}`;
    const url = `http://${host}`;
    const dataDir = join(folder, "data");
    const folders = ["--db-path", dataDir, "--dump-dir", join(folder, "dumps")];
    const child = launch(String(program()), ["--no-analytics", "--http-addr", host, ...folders], "ignore");
    const { pkgVersion } = await onceListening(child, () => request<{ pkgVersion: string }>(`${url}/version`));
    return {
      version: pkgVersion,
      pid: child.pid,
      startupMs: ageMs(child.pid),
      // Its task queue, beside this folder, is not part of the index.
      dataDir: join(dataDir, "indexes"),
      address: url,
      async create(fields) {
        const names = Object.keys(fields);
        await request(`${url}/indexes`, "POST", { uid: INDEX, primaryKey: "id" });
        await request(`${url}/indexes/${INDEX}/settings`, "PATCH", {
          searchableAttributes: names.filter((name) => fields[name] === "text"),
          filterableAttributes: names.filter((name) => fields[name] !== "text"),
        });
        await untilTasksSucceed(url);
        return sessionOn(url);
      },
      stop: () => stop(child),
    };
  },
};
