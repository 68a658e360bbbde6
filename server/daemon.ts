// Builds the parts, starts them and stops them. No other file knows them all.

import { join } from "node:path";
import { Keys } from "./access/keys.js";
import { EventLoopDelay } from "./common/event-loop-delay.js";
import { systemCode } from "./common/files.js";
import { createLog, type Logger } from "./common/log.js";
import { messageOf } from "./common/messages.js";
import { VERSION } from "./common/version.js";
import { recheckStored } from "./documents/checker.js";
import { Embedders } from "./embedders/embedders.js";
import { EmbeddedEngine } from "./engines/embedded/engine.js";
import type { Engine } from "./engines/engine.js";
import { DEFAULT_ENGINE, Engines } from "./engines/registry.js";
import { Aliases } from "./indexes/aliases.js";
import { Catalog } from "./indexes/catalog.js";
import { DataFolder } from "./indexes/data-folder.js";
import { Metadata } from "./indexes/metadata.js";
import { Resolver } from "./indexes/resolver.js";
import { SharedCatalog } from "./indexes/shared-catalog.js";
import { MemoryBudget } from "./memory/budget.js";
import { CallStats } from "./methods/call-stats.js";
import { createHandlers } from "./methods/index.js";
import { createInvoke } from "./methods/invoke.js";
import type { Services } from "./methods/services.js";
import type { HttpListener } from "./protocols/http/listener.js";
import { Listener } from "./protocols/jsonrpc/listener.js";
import { clearSocketPath } from "./protocols/jsonrpc/socket-path.js";
import type { RedisListener } from "./protocols/redis/listener.js";
import { Upgrades } from "./reindex/upgrades.js";
import { Cursors } from "./search/cursors.js";
import { PointsInTime } from "./search/points-in-time.js";
import { type Settings, StartupError } from "./settings/index.js";
import { Archives } from "./snapshots/archives.js";
import { Snapshots } from "./snapshots/snapshots.js";
import { Tasks } from "./tasks/tasks.js";
import { Adds } from "./writes/adds.js";
import { Edits } from "./writes/edits.js";
import { Preparation } from "./writes/preparation.js";

/** How long a daemon that is stopping lets calls wait for an embedder. */
const EMBEDDING_GRACE_MS = 5000;

export interface Daemon {
  readonly socket: string;
  readonly dir: string;
  /** The URL or the socket of the HTTP listener, if there is one. */
  readonly http: string | undefined;
  /** The same, for Redis's protocol. */
  readonly redis: string | undefined;
  /** Resolves once the daemon has stopped, by `stop` or by a call to server.exit. */
  readonly stopped: Promise<void>;
  /** Finishes the calls in flight, commits, and removes the socket. */
  stop(): Promise<void>;
}

/** Resolves once the socket accepts calls. A problem that the user can fix rejects with a `StartupError`. */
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

async function loadEngines(settings: Settings, budget: MemoryBudget, tasks: Tasks, log: Logger): Promise<Engines> {
  const { limits } = settings;
  const embedded = new EmbeddedEngine(
    {
      limits,
      budget,
      runMaintenance: async (db, work) => tasks.wait(await tasks.start("vector_index", db, work)),
      recheck: (schema, lines) => recheckStored(schema, lines, limits),
    },
    log,
  );
  const byName = new Map<string, Engine>([[DEFAULT_ENGINE, embedded]]);
  for (const [name, cluster] of Object.entries(settings.engines)) {
    // Imported on demand, so that a daemon with no cluster starts faster.
    const { OpenSearchEngine } = await import("./engines/opensearch/engine.js");
    byName.set(name, new OpenSearchEngine(name, cluster, limits, log));
  }
  return new Engines(byName);
}

async function serve(settings: Settings, data: DataFolder, log: Logger): Promise<Daemon> {
  const { limits, socket, dir } = settings;
  const budget = new MemoryBudget(limits);
  const tasks = new Tasks(dir, limits, log);
  const embedders = new Embedders(settings.embedders, join(dir, "models"));
  const engines = await loadEngines(settings, budget, tasks, log);
  const catalog = new (engines.directories.length > 0 ? SharedCatalog : Catalog)(data, engines, log);
  const aliases = new Aliases(catalog, engines, data);
  const snapshots = new Snapshots({ data, limits, budget, engines, catalog, aliases, tasks });
  const archives = new Archives(snapshots, data, limits);
  const preparation = new Preparation(limits, embedders, budget);
  const cursors = new Cursors(limits, budget);
  const points = new PointsInTime(limits, budget);
  const calls = new CallStats();
  const eventLoopDelay = new EventLoopDelay();
  const keys = new Keys(dir, log);
  const listener = new Listener(limits, log);
  let http: HttpListener | undefined;
  let redis: RedisListener | undefined;

  let phase: "starting" | "ready" | "stopping" = "starting";
  let askToStop = (): void => {};
  const stopped = new Promise<void>((resolve) => {
    askToStop = resolve;
  }).then(async () => {
    phase = "stopping";
    const embedderDeadline = setTimeout(() => embedders.close(), EMBEDDING_GRACE_MS);
    // Tasks are cancelled at the same time, or a pending task.wait would keep the listener from closing.
    await Promise.all([listener.close(), http?.close(), redis?.close(), tasks.close()]);
    // The last calls may have started more tasks.
    await tasks.close();
    clearTimeout(embedderDeadline);
    embedders.close();
    eventLoopDelay.close();
    cursors.close();
    points.closeAll();
    await archives.close();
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
    aliases,
    resolver: new Resolver(catalog, aliases, engines),
    upgrades: new Upgrades({ limits, budget, embedders, engines, data, catalog, tasks }),
    engines,
    embedders,
    adds: new Adds(preparation),
    edits: new Edits(preparation, budget),
    cursors,
    points,
    metadata: new Metadata(data),
    keys,
    tasks,
    snapshots,
    archives,
    calls,
    eventLoopDelay,
    countConnections: () => listener.counts,
    stop: askToStop,
  };
  const mode = Number.parseInt(settings.socket_mode.slice(-3), 8);
  const invoke = createInvoke(createHandlers(services), { stats: calls, log, slowQueryMs: settings.slow_query_ms });
  const parts = { invoke, keys, limits, budget, spoolFolder: data.staging, log, isReady: () => phase === "ready" };
  try {
    if (settings.http.listen !== undefined) {
      http = await (await import("./protocols/http/listener.js")).HttpListener.open(settings.http, mode, parts);
    }
    if (settings.redis.listen !== undefined) {
      redis = await (await import("./protocols/redis/listener.js")).RedisListener.open(settings, mode, parts);
    }
    // The socket comes last, so that a program that finds it finds the whole daemon.
    await listener.listen(socket, mode, parts);
  } catch (error) {
    eventLoopDelay.close();
    await Promise.all([http?.close(), redis?.close()]);
    throw error;
  }
  log.info({ version: VERSION, socket, dir, http: http?.address, redis: redis?.address }, "listening");
  void catalog.recover().then(() => {
    if (phase === "starting") phase = "ready";
  });
  return {
    socket,
    dir,
    http: http?.address,
    redis: redis?.address,
    stopped,
    stop() {
      askToStop();
      return stopped;
    },
  };
}
