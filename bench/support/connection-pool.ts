import { type Client, connect } from "../../client/index.js";

/** Gives each call in flight a connection of its own, as separate clients would have. */
export class ConnectionPool {
  private constructor(private readonly idle: Client[]) {}

  static async open(socket: string, size: number): Promise<ConnectionPool> {
    return new ConnectionPool(await Promise.all(Array.from({ length: size }, () => connect({ socket }))));
  }

  async use<Result>(work: (client: Client) => Promise<Result>): Promise<Result> {
    const client = this.idle.pop();
    if (!client) throw new Error("There are more calls in flight than connections.");
    return work(client).finally(() => this.idle.push(client));
  }

  async close(): Promise<void> {
    await Promise.all(this.idle.map((client) => client.close()));
  }
}
