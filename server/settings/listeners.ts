// The listeners that a daemon may have beside its socket.
import { BlockList, isIP } from "node:net";
import { z } from "zod";

export type Address = { path: string } | { host: string; port: number };

/** `HOST:PORT`, a bare port, or a socket's path. Gives undefined for anything else. */
export function readAddress(given: string | number): Address | undefined {
  const text = String(given);
  if (text.includes("://")) return undefined;
  if (text.includes("/") || text.endsWith(".sock")) return { path: text };
  const [, inBrackets, host = "127.0.0.1", port] = /^(?:\[([\da-f:.]+)\]:|([\w.-]+):)?(\d{1,5})$/i.exec(text) ?? [];
  return port !== undefined && Number(port) < 2 ** 16 ? { host: inBrackets ?? host, port: Number(port) } : undefined;
}

/** Of names, only "localhost" counts, since another's address is up to whoever controls its DNS. */
export function isLoopback(host: string): boolean {
  if (isIP(host) === 4) return host.startsWith("127.");
  if (isIP(host) === 0) return host.toLowerCase() === "localhost";
  const loopback = new BlockList();
  loopback.addAddress("::1", "ipv6");
  return loopback.check(host, "ipv6");
}

const Origin = z
  .string()
  .refine(
    (origin) => URL.canParse(origin) && new URL(origin).origin === origin,
    'must be like "https://shop.example.com", with no path',
  );

export type ListenerName = "http" | "redis";

const USUAL_PORTS: Record<ListenerName, number> = { http: 9200, redis: 6379 };

const ListenerSettings = z.strictObject({
  listen: z
    .union([z.string(), z.int()])
    .refine((given) => readAddress(given) !== undefined, "must be HOST:PORT, a port, or the path of a socket")
    .optional(),
  no_auth: z.boolean().default(false),
  tls_cert_file: z.string().min(1).optional(),
  tls_key_file: z.string().min(1).optional(),
  tls_by_proxy: z.boolean().default(false),
});
export type ListenerSettings = z.infer<typeof ListenerSettings>;

export const RedisSettings = ListenerSettings.extend({
  /** That of the LANCE commands. */
  embedder: z.string().optional(),
});

export const HttpSettings = ListenerSettings.extend({
  cors_origins: z.array(Origin).default([]),
  /** For a request to arrive, and again for its reply to be read. */
  transfer_timeout_ms: z
    .int()
    .min(1)
    .max(2 ** 31 - 1)
    .default(60_000),
});
export type HttpSettings = z.infer<typeof HttpSettings>;

/** Why these settings would be unsafe or have no effect, if they would. */
export function faultIn(name: ListenerName, settings: ListenerSettings): string | undefined {
  const { listen, no_auth, tls_cert_file, tls_key_file, tls_by_proxy } = settings;
  if (!tls_cert_file !== !tls_key_file) return `[${name}] needs both tls_cert_file and tls_key_file, or neither.`;
  if (listen === undefined)
    return no_auth ? `--${name}-no-auth needs an address, as in --${name} ${USUAL_PORTS[name]}.` : undefined;
  const address = readAddress(listen) as Address;
  if ("path" in address || isLoopback(address.host)) return undefined;
  if (no_auth) return `--${name}-no-auth is only for loopback, and other machines can reach ${address.host}.`;
  if (tls_cert_file || tls_by_proxy) return undefined;
  return `Other machines can reach ${address.host}, so keys would cross the network in the clear. Under [${name}] in the config file, set tls_cert_file and tls_key_file, or tls_by_proxy = true if a proxy gives TLS.`;
}
