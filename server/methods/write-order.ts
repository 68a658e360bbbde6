// A connection's writes overlap, yet take effect in the order of their calls. Most join their index's queue at once.
import { Mutex, Semaphore } from "async-mutex";
import type { Session } from "./handlers.js";

/** What a write has prepared waits in memory for its turn. */
const MAX_PREPARING = 8;

/** For a write that needs time to join its queue. `enqueue` resolves once it has, and later writes wait until then. */
export async function inTurn<T>(session: Session, enqueue: () => Promise<{ done: T | Promise<T> }>): Promise<T> {
  session.writeOrder ??= new Mutex();
  return (await session.writeOrder.runExclusive(enqueue)).done;
}

/** For a write that joins its queue as soon as it starts. */
export function afterEarlierWrites<T>(session: Session, start: () => T | Promise<T>): T | Promise<T> {
  return session.writeOrder?.isLocked() ? inTurn(session, async () => ({ done: start() })) : start();
}

/** For a write that can prepare beside the connection's other writes, and then joins its queue as soon as it starts. */
export function afterPreparing<Prepared, T>(
  session: Session,
  prepare: () => Promise<Prepared>,
  start: (prepared: Prepared) => T | Promise<T>,
): Promise<T> {
  session.lookAhead ??= new Semaphore(MAX_PREPARING);
  const permit = session.lookAhead.acquire();
  const prepared = permit.then(prepare);
  // It is awaited only in the write's turn, and must not count as unhandled until then.
  prepared.catch(() => {});
  return inTurn(session, async () => {
    const [, release] = await permit;
    return { done: start(await prepared.finally(release)) };
  });
}
