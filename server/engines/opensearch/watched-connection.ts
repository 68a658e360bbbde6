import type { ClientRequest } from "node:http";
import { Connection } from "@opensearch-project/opensearch";

const PING_AFTER_MS = 1000;
/** A ping's time is counted in ticks of a timer, so that a stall of this process costs the node only one. */
const TICK_MS = 500;
const PING_TIMEOUT_TICKS = 8;

type Request = Parameters<Connection["request"]>;

/** Tells a slow call from a node that is gone: while a call waits, the node must go on answering pings. */
export class WatchedConnection extends Connection {
  private pinging: Promise<boolean> | undefined;
  private silentUntil = 0;

  override request(params: Request[0], callback: Request[1]): ClientRequest {
    const check = async (): Promise<void> => {
      const answers = await this.answers();
      if (!waiting) return;
      if (answers) timer.refresh();
      else request.destroy(new Error("the node does not answer"));
    };
    let waiting = true;
    const timer = setTimeout(check, Date.now() < this.silentUntil ? 0 : PING_AFTER_MS).unref();
    const request = this.send(params, (error, response) => {
      waiting = false;
      clearTimeout(timer);
      callback(error, response);
    });
    return request;
  }

  private send(params: Request[0], callback: Request[1]): ClientRequest {
    const request = super.request(params, (error, response) => {
      if (error?.name === "ConnectionError") this.closeIdleSockets();
      callback(error, response);
    });
    // The client stops listening after a request's first error, and a second one would end the process.
    return request.on("error", () => {});
  }

  /** What broke one socket has probably broken the idle ones, and each of them would use up a retry. */
  private closeIdleSockets(): void {
    for (const socket of Object.values(this.agent.freeSockets).flat()) socket?.destroy();
  }

  private async answers(): Promise<boolean> {
    // The retries of a call that has just given up on this node need not wait all over again.
    if (Date.now() < this.silentUntil) return false;
    this.pinging ??= this.ping().then((answers) => {
      this.pinging = undefined;
      if (!answers) this.silentUntil = Date.now() + PING_AFTER_MS;
      return answers;
    });
    return this.pinging;
  }

  private ping(): Promise<boolean> {
    return new Promise((resolve) => {
      let ticksLeft = PING_TIMEOUT_TICKS;
      const timer = setInterval(() => {
        if (--ticksLeft === 0) request.destroy(new Error("the ping timed out"));
      }, TICK_MS).unref();
      const request = this.send({ method: "HEAD", path: "/" }, (error, response) => {
        clearInterval(timer);
        response?.resume();
        // A socket that broke while it was idle says nothing of the node.
        const wasStale = error && ticksLeft > 0 && request.reusedSocket;
        resolve(wasStale ? this.ping() : !error);
      });
    });
  }
}
