// What the listeners of all protocols share.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { AddressInfo, Server, Socket } from "node:net";
import { resolve } from "node:path";
import type { TlsOptions } from "node:tls";
import type { Logger } from "../../common/log.js";
import { messageOf } from "../../common/messages.js";
import { StartupError } from "../../settings/index.js";
import { type Address, type ListenerName, type ListenerSettings, readAddress } from "../../settings/listeners.js";
import { clearSocketPath, listenPrivately } from "./socket-path.js";

const REFUSAL_LINGER_MS = 1000;
const TITLES: Record<ListenerName, string> = { http: "HTTP", redis: "Redis's protocol" };

export function tlsOptionsOf(
  { tls_cert_file, tls_key_file }: ListenerSettings,
  handshakeTimeout: number,
): TlsOptions | undefined {
  if (!tls_cert_file || !tls_key_file) return undefined;
  return { cert: readFileSync(tls_cert_file), key: readFileSync(tls_key_file), handshakeTimeout };
}

/** Makes a listener, and binds its server. `socketMode` applies if the address is a path. It fails with a `StartupError`. */
export async function openServer<Listener extends { server: Server }>(
  name: ListenerName,
  { listen }: ListenerSettings,
  socketMode: number,
  log: Logger,
  create: (address: Address) => Promise<Listener>,
): Promise<Listener> {
  const address = readAddress(listen as string) as Address;
  try {
    const listener = await create(address);
    const { server } = listener;
    if ("port" in address) await once(server.listen({ ...address, backlog: 4096 }), "listening");
    else {
      await clearSocketPath(resolve(address.path), `--${name}`);
      await listenPrivately(server, resolve(address.path), socketMode);
    }
    server.on("error", (error) => log.error(`cannot accept a connection for ${TITLES[name]}: ${error.message}`));
    return listener;
  } catch (error) {
    if (error instanceof StartupError) throw error;
    throw new StartupError(`Cannot serve ${TITLES[name]} on ${listen}: ${messageOf(error)}`);
  }
}

/** A URL, or the path of a socket. */
export function addressOf(server: Server, scheme: string): string {
  const bound = server.address() as AddressInfo | string;
  if (typeof bound === "string") return bound;
  return `${scheme}://${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}`;
}

/** Closing with the client's call unread would reset the connection, and lose the refusal. */
export function refuse(socket: Socket, refusal: string): void {
  socket
    .on("error", () => {})
    .resume()
    .end(refusal);
  setTimeout(() => socket.destroy(), REFUSAL_LINGER_MS).unref();
}
