import { SockdexError } from "../../schemas/errors.js";
import { offerNames, quote } from "../common/messages.js";
import type { Directory, Engine } from "./engine.js";

/** The built-in engine. It holds scratch data, and new or restored indexes that name no other engine. */
export const DEFAULT_ENGINE = "embedded";

/** The daemon's engines, by their names in the config file. */
export class Engines {
  constructor(private readonly byName: ReadonlyMap<string, Engine>) {}

  /** The directories of the engines that several daemons can share, each with its engine's name. */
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
