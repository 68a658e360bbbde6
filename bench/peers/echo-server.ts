// The least that a round trip can cost: a server that parses each JSON line and writes it back.
import { createServer } from "node:net";
import { onLines } from "../support/lines.js";

createServer((socket) => onLines(socket, (line) => socket.write(`${JSON.stringify(JSON.parse(line))}\n`))).listen(
  process.argv[2],
);
