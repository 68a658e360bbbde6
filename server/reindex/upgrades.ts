import { SockdexError } from "../../schemas/errors.js";
import { quote } from "../common/messages.js";
import type { Catalog } from "../indexes/catalog.js";
import type { Tasks } from "../tasks/tasks.js";
import { type ReindexParts, reindex } from "./reindex.js";

/** Reindexes an index of an older format in a cluster. The old store stays until the new one is whole. */
export class Upgrades {
  private readonly underway = new Map<string, Promise<void>>();

  constructor(private readonly parts: ReindexParts & { catalog: Catalog; tasks: Tasks }) {}

  /**
   * Starts or joins an upgrade. Returns undefined if the index is up to date. Waiters resume in the order of their
   * calls.
   */
  ensure(name: string): Promise<void> | undefined {
    if (!this.underway.has(name) && this.parts.catalog.get(name).isOutdated) {
      this.underway.set(
        name,
        this.upgrade(name).finally(() => this.underway.delete(name)),
      );
    }
    return this.underway.get(name);
  }

  private async upgrade(name: string): Promise<void> {
    const { catalog, tasks } = this.parts;
    const index = catalog.get(name);
    const id = await tasks.start("reindex", name, (control) =>
      reindex(index, { isUpgrade: true }, this.parts, control),
    );
    const { status, error } = await tasks.wait(id);
    if (status === "succeeded") return;
    const message = `Index ${quote(name)} has an older format, and the next call tries again to upgrade it. ${error?.message ?? "The upgrade was cancelled."}`;
    throw new SockdexError("ENGINE_UNAVAILABLE", message);
  }
}
