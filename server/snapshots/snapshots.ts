import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { NAME_PATTERN } from "../../schemas/common.js";
import { SockdexError } from "../../schemas/errors.js";
import type { Snapshot } from "../../schemas/methods/snapshot.js";
import { renameDurably, sizeOf } from "../common/files.js";
import { messageOf, offerNames, quote } from "../common/messages.js";
import type { TaskControl } from "../engines/engine.js";
import type { Aliases } from "../indexes/aliases.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { Tasks } from "../tasks/tasks.js";
import { readDescription } from "./description.js";
import { type RestoreParts, restoreSnapshot } from "./restore.js";
import { takeSnapshot } from "./take.js";

/** Each snapshot is a self-contained folder. There is no other list of them, so a user can copy one in. */
export class Snapshots {
  private readonly beingMade = new Set<string>();

  constructor(private readonly parts: RestoreParts & { aliases: Aliases; tasks: Tasks }) {}

  async create(index: LiveIndex, name: string): Promise<string> {
    const { data, tasks } = this.parts;
    this.checkFree(name, "name");
    this.beingMade.add(name);
    const take = (control: TaskControl): Promise<void> =>
      data.stage(async (staged) => {
        await takeSnapshot(index, staged, this.parts, control);
        control.signal.throwIfAborted();
        await renameDurably(staged, this.folderOf(name));
      });
    return tasks.start("snapshot", index.name, take, () => this.beingMade.delete(name));
  }

  /** Makes a snapshot of a staged folder that is checked and durable. */
  async adopt(staged: string, name: string): Promise<Snapshot> {
    this.checkFree(name, "as");
    this.beingMade.add(name);
    await renameDurably(staged, this.folderOf(name)).finally(() => this.beingMade.delete(name));
    return this.summarize(name);
  }

  async restore(name: string, as: string, engine: string): Promise<string> {
    const { catalog, aliases, engines, tasks } = this.parts;
    const folder = await this.find(name);
    catalog.checkFree(as, "as");
    aliases.checkFree(as, "as");
    const description = readDescription(folder);
    await engines.get(engine).check?.(description.schema);
    const restore = (control: TaskControl): Promise<void> =>
      restoreSnapshot({ name, folder, description }, { as, engine }, this.parts, control);
    return tasks.start("restore", as, (control) => aliases.claim(as, engine, "as", () => restore(control)));
  }

  async list(): Promise<Snapshot[]> {
    return Promise.all((await this.names()).map((name) => this.summarize(name)));
  }

  async delete(name: string): Promise<void> {
    await this.parts.data.discard(await this.find(name));
  }

  /** Resolves with the folder of a snapshot that exists. */
  async find(name: string): Promise<string> {
    const names = await this.names();
    if (names.includes(name)) return this.folderOf(name);
    throw new SockdexError("SNAPSHOT_NOT_FOUND", `There is no snapshot ${quote(name)}.${offerNames(name, names)}`, [
      "name",
    ]);
  }

  checkFree(name: string, parameter: string): void {
    if (!this.beingMade.has(name) && !existsSync(this.folderOf(name))) return;
    const message = `Snapshot ${quote(name)} exists already. Delete it, or choose another name.`;
    throw new SockdexError("SNAPSHOT_EXISTS", message, [parameter]);
  }

  private async summarize(name: string): Promise<Snapshot> {
    const folder = this.folderOf(name);
    const size_bytes = await sizeOf(folder);
    try {
      const { db, created_at, doc_count } = readDescription(folder);
      return { name, db, created_at, doc_count, size_bytes };
    } catch (error) {
      return { name, db: "", created_at: "", doc_count: 0, size_bytes, error: messageOf(error) };
    }
  }

  private async names(): Promise<string[]> {
    const entries = await readdir(this.parts.data.snapshots, { withFileTypes: true });
    return entries.flatMap((entry) => (!entry.isFile() && NAME_PATTERN.test(entry.name) ? entry.name : [])).sort();
  }

  private folderOf(name: string): string {
    return join(this.parts.data.snapshots, name);
  }
}
