// A worker thread that pings a daemon and watches its memory, whatever the test's own thread is busy with.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";

const { pid, socket: path, capBytes } = workerData;
const worst = { residentBytes: 0, pingMs: 0, pingWorkMs: 0 };

function statusBytes(name) {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  return 1024 * Number(new RegExp(`${name}:\\s*(\\d+)`).exec(status)?.[1] ?? 0);
}

/** The processor time of the daemon's event loop. Unlike the clock, it does not depend on what else the machine does. */
const eventLoopMs = () => Number(readFileSync(`/proc/${pid}/schedstat`, "utf8").split(" ")[0]) / 1e6;

// The files that are mapped at the start are the program's own. Later ones are indexes, which the budget leaves aside.
const programBytes = statusBytes("RssFile");

setInterval(() => {
  worst.residentBytes = Math.max(worst.residentBytes, programBytes + statusBytes("RssAnon"));
  if (worst.residentBytes > capBytes) process.kill(pid, "SIGKILL");
}, 2);

const socket = connect(path);
await once(socket, "connect");
parentPort.on("message", () => parentPort.postMessage(worst));
parentPort.postMessage("ready");

for (;;) {
  const before = { clock: performance.now(), work: eventLoopMs() };
  socket.write('{"jsonrpc":"2.0","id":1,"method":"server.ping"}\n');
  await once(socket, "data");
  worst.pingMs = Math.max(worst.pingMs, performance.now() - before.clock);
  worst.pingWorkMs = Math.max(worst.pingWorkMs, eventLoopMs() - before.work);
  await sleep(5);
}
