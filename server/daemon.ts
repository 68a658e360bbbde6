// Builds the parts, starts them and stops them. No other file knows them all.
import { join } from "node:path";
import { Catalog } from "./catalog/catalog.js";
import { DataFolder } from "./catalog/data-folder.js";
import { SharedCatalog } from "./catalog/shared-catalog.js";
import { Snapshots } from "./catalog/snapshots.js";
import { Writes } from "./catalog/writes.js";
import { systemCode } from "./common/files.js";
import { messageOf } from "./common/messages.js";
import { VERSION } from "./common/version.js";
import { Embedders } from "./embedders/embedders.js";
import { Engines } from "./engines/registry.js";
import { createLog, type Logger } from "./log.js";
import { MemoryBudget } from "./memory/budget.js";
import { createHandlers } from "./methods/index.js";
import type { Services } from "./methods/services.js";
import { withSharedIndexes } from "./methods/sharing.js";
import { CallStats } from "./rpc/call-stats.js";
import { Dispatcher } from "./rpc/dispatcher.js";
import { Listener } from "./rpc/listener.js";
import { clearSocketPath } from "./rpc/socket-path.js";
import { Cursors } from "./search/cursors.js";
import { type Settings, StartupError } from "./settings/index.js";
import { Tasks } from "./tasks/tasks.js";

/** How long a daemon that is stopping lets calls wait for an embedder. */
const EMBEDDING_GRACE_MS = 5000;

export interface Daemon {
  readonly socket: string;
  readonly dir: string;
  /** Resolves once it has stopped, by `stop` or by a call to server.exit. */
  readonly stopped: Promise<void>;
  /** Finishes the calls in flight, commits, and removes the socket. */
  stop(): Promise<void>;
}

/** Resolves once the socket takes calls. What the user can mend fails with a `StartupError`. */
export async function runDaemon(settings: Settings): Promise<Daemon> {
  const log = await createLog(settings.log_level);
  const data = await DataFolder.open(settings.dir, log);
  try {
    await clearSocketPath(settings.socket);
    return await serve(settings, data, log);
  } catch (error) {
    data.release();
    throw systemCode(error) ? new StartupError(`Cannot serve on ${settings.socket}: ${messageOf(error)}`) : error;
  }
}

async function serve(settings: Settings, data: DataFolder, log: Logger): Promise<Daemon> {
  const { limits, socket, dir } = settings;
  const budget = new MemoryBudget(limits);
  const tasks = new Tasks(dir, limits, log);
  const embedders = new Embedders(settings.embedders, join(dir, "models"));
  const engines = await Engines.load(settings, budget, log, async (db, work) =>
    tasks.wait(await tasks.start("vector_index", db, work)),
  );
  const catalog = new (engines.directories.length > 0 ? SharedCatalog : Catalog)(data, engines, log);
  const snapshots = new Snapshots(data, catalog, engines, tasks);
  const [writes, cursors, calls, listener] = [
    new Writes(limits, budget, embedders),
    new Cursors(limits, budget),
    new CallStats(),
    new Listener(limits, log),
  ];

  let askToStop = (): void => {};
  const stopped = new Promise<void>((resolve) => {
    askToStop = resolve;
  }).then(async () => {
    const impatience = setTimeout(() => embedders.close(), EMBEDDING_GRACE_MS);
    // Tasks end alongside, or a call that waits for one would hold the daemon up.
    await Promise.all([listener.close(), tasks.close()]);
    await tasks.close();
    clearTimeout(impatience);
    embedders.close();
    cursors.close();
    await catalog.close();
    await engines.close();
    data.release();
    log.info("stopped");
  });

  const services: Services = {
    limits,
    budget,
    data,
    catalog,
    engines,
    embedders,
    writes,
    cursors,
    tasks,
    snapshots,
    listener,
    calls,
    stop: askToStop,
  };
  const handlers = createHandlers(services);
  const served = catalog instanceof SharedCatalog ? withSharedIndexes(handlers, catalog, services) : handlers;
  const mode = Number.parseInt(settings.socket_mode.slice(-3), 8);
  const dispatcher = new Dispatcher(served, calls, log, settings.slow_query_ms);
  await listener.listen(socket, mode, { dispatcher, limits, budget, spoolFolder: data.staging, log });
  log.info({ version: VERSION, socket, dir }, "listening");
  void catalog.recover();
  return {
    socket,
    dir,
    stopped,
    stop() {
      askToStop();
      return stopped;
    },
  };
}
