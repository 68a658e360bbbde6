import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { request as httpsRequest } from "node:https";
import { connect } from "node:net";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { daemonWith, PATIENTLY, request } from "../service/helpers.js";

export const RPC = "/_sockdex/rpc";
export const PING = JSON.stringify(request(1, "server.ping"));

/** Sends exactly the given headers, which fetch would not. */
export async function send(url: string, body: string | Buffer | undefined, options = {}) {
  const outgoing = (url.startsWith("https") ? httpsRequest : httpRequest)(url, {
    method: "POST",
    agent: false,
    ...options,
  });
  const [response] = await once(outgoing.end(body), "response");
  const bytes = await buffer(response);
  return { status: response.statusCode, headers: response.headers, bytes, json: () => JSON.parse(bytes.toString()) };
}

/** A daemon whose HTTP listener has a port that the system chose. */
export async function httpDaemon(http = {}, config = {}) {
  const daemon = await daemonWith({ config: { ...config, http: { listen: 0, ...http } } });
  const logged = () => /"http":"([^"]+)"/.exec(daemon.log())?.[1];
  await expect.poll(logged, PATIENTLY).toBeDefined();
  const url = logged() as string;
  const post = (body: string | Buffer, headers = {}) => send(url + RPC, body, { headers });
  let keys = 0;
  return {
    daemon,
    url,
    post,
    /** Makes a key, and gives a function that calls with it. */
    async callerWith(access: string, options = {}) {
      const { key } = await daemon.call("key.create", { name: `key${keys++}`, access, ...options });
      return async (method: string, params = {}) => {
        const reply = await post(JSON.stringify(request(1, method, params)), { authorization: `Bearer ${key}` });
        const { result, error } = reply.json();
        if (error) throw Object.assign(new Error(), error);
        return result;
      };
    },
    /** A bare connection. `received` resolves with all that came once the daemon has closed it. */
    async openConnection() {
      const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
      onTestFinished(() => void socket.destroy());
      await once(socket, "connect");
      let text = "";
      socket.on("data", (chunk) => (text += chunk));
      return { socket, received: new Promise<string>((resolve) => socket.on("close", () => resolve(text))) };
    },
  };
}

export const rawPost = (body: string, more = "") =>
  `POST ${RPC} HTTP/1.1\r\nHost: localhost\r\n${more}Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`;
