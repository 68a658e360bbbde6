import { once } from "node:events";
import { connect } from "node:net";
import { createClient } from "redis";
import { afterAll, beforeAll, onTestFinished, vi } from "vitest";
import { PATIENTLY } from "../service/helpers.js";
import { startDaemon } from "../support/daemon.js";

/** A daemon whose listener for Redis's protocol has a port that the system chose. It needs no key unless `redis` says so. */
export async function startRedis(redis = {}, config = {}, dir?: string) {
  const daemon = await startDaemon({ dir, config: { ...config, redis: { listen: 0, no_auth: true, ...redis } } });
  const urls = () => Array.from(daemon.log().matchAll(/"redis":"([^"]+)"/g), ([, url]) => url);
  await vi.waitUntil(() => urls().length > 0, PATIENTLY);
  const server = {
    daemon,
    url: urls()[0],
    get port() {
      return Number(new URL(server.url).port);
    },
    async restart() {
      const starts = urls().length;
      await daemon.restart();
      await vi.waitUntil(() => urls().length > starts, PATIENTLY);
      server.url = urls().at(-1);
    },
    /** node-redis. `run` sends a command whose words are separated by spaces, and then any further arguments. */
    async connect(options = {}) {
      const client = createClient({
        url: server.url,
        RESP: 2,
        ...options,
        socket: { reconnectStrategy: false, ...options.socket },
      });
      onTestFinished(() => void (client.isOpen && client.destroy()));
      await client.on("error", () => {}).connect();
      const run = (words: string, ...more) => client.sendCommand([...words.split(" "), ...more]);
      return {
        client,
        run,
        ids: async (index: string, ...rest) => (await run(`FT.SEARCH ${index}`, ...rest, "NOCONTENT")).slice(1),
      };
    },
    /** A bare connection. `received` resolves with all that came, once the daemon has closed it. */
    async openRaw() {
      const socket = connect({ port: server.port, host: "127.0.0.1", noDelay: true }).on("error", () => {});
      onTestFinished(() => void socket.destroy());
      await once(socket, "connect");
      const chunks = [];
      socket.on("data", (chunk) => chunks.push(chunk));
      const received = new Promise<string>((resolve) =>
        socket.on("close", () => resolve(Buffer.concat(chunks).toString("latin1"))),
      );
      return { socket, received };
    },
    /** Sends these bytes and no more, and gives all that comes back. */
    async exchange(bytes: string) {
      const { socket, received } = await server.openRaw();
      socket.end(bytes, "latin1");
      return received;
    },
  };
  return server;
}
export type RedisServer = Awaited<ReturnType<typeof startRedis>>;

export async function redisFor(redis = {}, config = {}, dir?: string) {
  const server = await startRedis(redis, config, dir);
  onTestFinished(server.daemon.stop);
  return server;
}

/** One daemon for the whole file. */
export function useRedis() {
  let server: RedisServer;
  beforeAll(async () => {
    server = await startRedis();
  });
  afterAll(() => server.daemon.stop());
  return () => server;
}

/** A command as clients send it. Each character is one byte. */
export const resp = (...words: string[]) =>
  `*${words.length}\r\n${words.map((word) => `$${word.length}\r\n${word}\r\n`).join("")}`;
