// Calls Elasticsearch's API, on sockdex or on a real OpenSearch.
import { afterAll, beforeAll, vi } from "vitest";
import { parseJson } from "../../schemas/json.js";
import { clusterSettings, type Daemon, nodes } from "../behaviour/engine.js";
import { startDaemon } from "../support/daemon.js";

export const ndjson = (lines: unknown[]) => lines.map((line) => `${JSON.stringify(line)}\n`).join("");

/** A request is like "PUT /books". `ok` resolves with the body, and rejects unless the status is a success. */
export function restAt(url: string, headers = {}) {
  async function send(request: string, body?: unknown) {
    const [method, path] = request.split(" ");
    const response = await fetch(url + path, {
      method,
      body: typeof body === "string" ? body : JSON.stringify(body),
      headers: { "content-type": "application/json", ...headers },
    });
    const text = await response.text();
    const isJson = text !== "" && response.headers.get("content-type")?.includes("json");
    // biome-ignore lint/suspicious/noExplicitAny: a reply is free-form JSON
    return { status: response.status, body: (isJson ? parseJson(text) : text) as any };
  }
  async function ok(request: string, body?: unknown) {
    const reply = await send(request, body);
    if (reply.status >= 300 || reply.body.errors) throw new Error(`${request}: ${JSON.stringify(reply.body)}`);
    return reply.body;
  }
  return { url, send, ok };
}

export type Rest = ReturnType<typeof restAt>;

/** One daemon for the whole file, which asks for no key. Under a test cluster, it has the engine "cluster" too. */
export function useRest(config = {}) {
  const api = {} as Rest & { daemon: Daemon };
  beforeAll(async () => {
    const engines = nodes ? { cluster: clusterSettings() } : {};
    const daemon = await startDaemon({ config: { http: { listen: 0, no_auth: true }, engines, ...config } });
    await vi.waitUntil(() => daemon.log().includes(`"http":"`), 30_000);
    Object.assign(api, restAt(/"http":"([^"]+)"/.exec(daemon.log())?.[1] as string), { daemon });
  });
  afterAll(() => api.daemon.stop());
  return api;
}
