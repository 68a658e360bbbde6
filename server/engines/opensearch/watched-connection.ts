import type { ClientRequest } from "node:http";
import { Connection } from "@opensearch-project/opensearch";

const PING_AFTER_MS = 1000;
const PING_TIMEOUT_MS = 4000;

type Request = Parameters<Connection["request"]>;

/** Tells a slow call from a node that is gone: while a call waits, the node must go on answering pings. */
export class WatchedConnection extends Connection {
  private ping: Promise<boolean> | undefined;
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

  /** The client stops listening after a request's first error, and a second one would end the process. */
  private send(...request: Request): ClientRequest {
    return super.request(...request).on("error", () => {});
  }

  private async answers(): Promise<boolean> {
    // The retries of a call that has just given up on this node need not wait all over again.
    if (Date.now() < this.silentUntil) return false;
    this.ping ??= new Promise((resolve) => {
      this.send({ method: "HEAD", path: "/", timeout: PING_TIMEOUT_MS }, (error, response) => {
        response?.resume();
        this.ping = undefined;
        if (error) this.silentUntil = Date.now() + PING_AFTER_MS;
        resolve(!error);
      });
    });
    return this.ping;
  }
}
