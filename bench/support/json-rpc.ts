// A minimal JSON-RPC client, whose calls can be encoded before they are timed.
import { exchangeOver, jsonLines, openSocket } from "./lines.js";

export type Send = <Result>(call: Buffer) => Promise<Result>;

let lastId = 0;

export function encodeCall(method: string, params: object = {}): Buffer {
  lastId++;
  return jsonLines([{ jsonrpc: "2.0", id: lastId, method, params }]);
}

/** Replies are matched to calls by their order. The connection ends with the server. */
export async function connectRpc(path: string): Promise<Send> {
  const socket = await openSocket(path);
  // An error also closes the socket, which fails the calls that wait.
  socket.on("error", () => undefined);
  const exchange = exchangeOver(socket, socket);
  return async <Result>(call: Buffer) => {
    const reply = await exchange<{ result: Result; error?: Error }>(call);
    if (reply.error) throw new Error(reply.error.message);
    return reply.result;
  };
}
