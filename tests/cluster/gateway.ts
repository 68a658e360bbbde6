// Stands between a daemon and the real cluster, as a TLS gateway with a login does, and can be made to fail.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { request as plainRequest } from "node:http";
import { createServer, request as secureRequest } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { nodes, startWithCluster } from "../behaviour/engine.js";

const LOGIN = { username: "app", password: "pä:ss word" };

async function startGateway(target: string) {
  const dir = mkdtempSync(join(tmpdir(), "sockdex-gateway-"));
  const keyFile = join(dir, "key.pem");
  const caFile = join(dir, "ca.pem");
  const options = "-x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=gateway -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", ["req", ...options.split(" "), "-keyout", keyFile, "-out", caFile], { stdio: "ignore" });
  const expected = `Basic ${Buffer.from(`${LOGIN.username}:${LOGIN.password}`).toString("base64")}`;

  const connections = new Set<Socket>();
  let forgotten = new Set<Socket>();

  const gateway = {
    url: "",
    caFile,
    /** Requests whose path matches get no answer. */
    ignoring: undefined as RegExp | undefined,
    /** Is told of each path before its reply is passed on, and can delay that with a promise. */
    onReply: (_path: string): unknown => undefined,
    /** Picks the requests that reach the cluster, but whose connection breaks before the reply. */
    losingReply: (_path: string): boolean => false,
    lostReplies: 0,
    editReply: (text: string): string => text,
    /** As a firewall does with idle ones: the daemon finds out only when it next sends on each. */
    forgetConnections() {
      forgotten = new Set(connections);
    },
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
  const server = createServer({ key: readFileSync(keyFile), cert: readFileSync(caFile) }, (incoming, outgoing) => {
    const {
      url = "",
      method,
      headers: { authorization, host: _host, ...headers },
    } = incoming;
    if (forgotten.has(incoming.socket)) return void outgoing.destroy();
    connections.add(incoming.socket);
    if (gateway.ignoring?.test(url)) return;
    if (authorization !== expected) return void outgoing.writeHead(401).end("Unauthorized");
    const request = target.startsWith("https") ? secureRequest : plainRequest;
    const forwarded = request(target + url, { method, headers }, async (reply) => {
      const body = await buffer(reply).catch(() => undefined);
      if (!body) return void outgoing.destroy();
      if (gateway.losingReply(url)) {
        gateway.lostReplies++;
        return void outgoing.destroy();
      }
      const text = gateway.editReply(body.toString());
      await gateway.onReply(url);
      outgoing.writeHead(reply.statusCode ?? 502, reply.headers).end(text);
    });
    incoming.pipe(forwarded.on("error", () => outgoing.destroy()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  gateway.url = `https://127.0.0.1:${(server.address() as AddressInfo).port}`;
  onTestFinished(() => {
    gateway.close();
    rmSync(dir, { recursive: true });
  });
  return gateway;
}

/** A daemon whose only way to the cluster is a gateway. */
export async function behindGateway({ password = LOGIN.password, trusted = true } = {}) {
  const gateway = await startGateway(nodes?.[0] as string);
  const settings = {
    nodes: [gateway.url],
    username: LOGIN.username,
    password_env: "CLUSTER_PASSWORD",
    ...(trusted && { ca_file: gateway.caFile }),
  };
  const daemon = await startWithCluster(settings, { env: { CLUSTER_PASSWORD: password } });
  onTestFinished(() => daemon.stop());
  return { gateway, daemon };
}
