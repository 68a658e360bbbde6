// A connection's writes overlap, yet take effect in the order of their calls. Most join their index's queue at once.
import { Mutex } from "async-mutex";
import type { Session } from "./handlers.js";

/** For a write that needs time to join its queue. `enqueue` resolves once it has, and later writes wait until then. */
export async function inTurn<T>(session: Session, enqueue: () => Promise<{ done: T | Promise<T> }>): Promise<T> {
  session.writeOrder ??= new Mutex();
  return (await session.writeOrder.runExclusive(enqueue)).done;
}

/** For a write that joins its queue as soon as it starts. */
export function afterEarlierWrites<T>(session: Session, start: () => T | Promise<T>): T | Promise<T> {
  return session.writeOrder?.isLocked() ? inTurn(session, async () => ({ done: start() })) : start();
}
