import { once } from "node:events";
import { connect } from "node:net";
import { createInterface } from "node:readline";

/** A connection that sends whatever it is given, and gives each reply as its line. `next` is undefined at the end. */
export async function rawConnection(path: string) {
  const socket = connect({ path, allowHalfOpen: true });
  await once(socket, "connect");
  const reader = createInterface({ input: socket, crlfDelay: Number.POSITIVE_INFINITY });
  // A daemon that is killed resets its connections, which ends them like any other close.
  reader.on("error", () => {});
  socket.on("error", () => {}).on("close", () => reader.close());
  const lines = reader[Symbol.asyncIterator]();
  return {
    socket,
    write: (data: string | Uint8Array) => socket.write(data),
    next: (): Promise<string | undefined> =>
      lines.next().then(
        ({ value }) => value,
        () => undefined,
      ),
    end: () => socket.end(),
  };
}
