// A minimal JSON Lines client, for servers that reply in order.
import { once } from "node:events";
import { createConnection, type Socket } from "node:net";
import type { Readable, Writable } from "node:stream";

export function jsonLines(values: object[]): Buffer {
  return Buffer.from(values.map((value) => `${JSON.stringify(value)}\n`).join(""));
}

/** A buffer is sent as it is. */
export type Exchange = <Reply>(message: object) => Promise<Reply>;

export function onLines(input: Readable, handle: (line: string) => void): void {
  let unfinished = "";
  input.setEncoding("utf8").on("data", (chunk: string) => {
    const lines = (unfinished + chunk).split("\n");
    unfinished = lines.pop() ?? "";
    for (const line of lines) handle(line);
  });
}

export function exchangeOver(input: Readable, output: Writable): Exchange {
  const waiting: { resolve(reply: never): void; reject(error: Error): void }[] = [];
  onLines(input, (line) => waiting.shift()?.resolve(JSON.parse(line) as never));
  input.on("close", () => {
    for (const call of waiting) call.reject(new Error("the other side hung up"));
  });
  return (message) =>
    new Promise((resolve, reject) => {
      waiting.push({ resolve, reject });
      output.write(message instanceof Buffer ? message : `${JSON.stringify(message)}\n`);
    });
}

export async function openSocket(path: string): Promise<Socket> {
  const socket = createConnection(path);
  await once(socket, "connect");
  return socket;
}
