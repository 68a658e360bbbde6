import { SockdexError } from "../../schemas/errors.js";
import { offerNames, quote } from "../common/messages.js";
import type { Logger } from "../log.js";
import type { MemoryBudget } from "../memory/budget.js";
import type { Settings } from "../settings/index.js";
import { EmbeddedEngine } from "./embedded/engine.js";
import type { Directory, Engine } from "./engine.js";
import type { RunUpkeep } from "./vector-store.js";

export const EMBEDDED = "embedded";

/** The engines that the settings name. */
export class Engines {
  private readonly byName = new Map<string, Engine>();

  static async load(
    { engines: clusters, limits }: Settings,
    budget: MemoryBudget,
    log: Logger,
    runUpkeep: RunUpkeep,
  ): Promise<Engines> {
    const engines = new Engines();
    engines.byName.set(EMBEDDED, new EmbeddedEngine(limits, budget, log, runUpkeep));
    for (const [name, settings] of Object.entries(clusters)) {
      // A daemon with no cluster starts sooner without it.
      const { OpenSearchEngine } = await import("./opensearch/engine.js");
      engines.byName.set(name, new OpenSearchEngine(name, settings, limits, log));
    }
    return engines;
  }

  /** Those of the engines that several daemons can use, by the engine's name. */
  get directories(): [engine: string, directory: Directory][] {
    return [...this.byName].flatMap(([name, { directory }]) => (directory ? [[name, directory]] : []));
  }

  get(name: string): Engine {
    const engine = this.byName.get(name);
    if (engine) return engine;
    const message = `The config file has no engine ${quote(name)}.${offerNames(name, this.byName.keys())}`;
    throw new SockdexError("INVALID_PARAMS", message, ["engine"]);
  }

  async close(): Promise<void> {
    await Promise.all([...this.byName.values()].map((engine) => engine.close()));
  }
}
