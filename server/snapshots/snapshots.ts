import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { Count, NAME_PATTERN } from "../../schemas/common.js";
import { SockdexError } from "../../schemas/errors.js";
import { Schema } from "../../schemas/fields.js";
import type { Snapshot } from "../../schemas/methods/snapshot.js";
import { copyFolderDurably, renameDurably, sizeOf, writeJsonDurably } from "../common/files.js";
import { FORMAT, KnownFormat, readVersioned } from "../common/format.js";
import { messageOf, offerNames, quote } from "../common/messages.js";
import type { Store, TaskControl } from "../engines/engine.js";
import { DEFAULT_ENGINE } from "../engines/registry.js";
import type { Aliases } from "../indexes/aliases.js";
import type { Catalog } from "../indexes/catalog.js";
import type { DataFolder } from "../indexes/data-folder.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { Tasks } from "../tasks/tasks.js";
import { checksumsOf } from "./checksums.js";

const Description = z.object({
  format: KnownFormat,
  db: z.string(),
  created_at: z.string(),
  doc_count: Count,
  schema: Schema,
  checksums: z.record(z.string(), Count),
});
type Description = z.infer<typeof Description>;

const DESCRIPTION = "snapshot.json";
const STORE = "store";

function copierOf(index: LiveIndex, store: Store): NonNullable<Store["copyTo"]> {
  if (store.copyTo) return store.copyTo.bind(store);
  const message = `Index ${quote(index.name)} is on engine ${quote(index.engine)}, whose own snapshots are the way to back it up.`;
  throw new SockdexError("UNSUPPORTED", message);
}

/** The control for one step of a task. It maps the step's progress, 0 to 1, onto the range `from` to `to`. */
function subtask({ signal, report }: TaskControl, from: number, to: number): TaskControl {
  return { signal, report: (progress) => report(from + (to - from) * progress) };
}

/** Each snapshot is a self-contained folder. There is no other list of them, so a user can copy one in. */
export class Snapshots {
  private readonly beingMade = new Set<string>();

  constructor(
    private readonly data: DataFolder,
    private readonly catalog: Catalog,
    private readonly aliases: Aliases,
    private readonly tasks: Tasks,
  ) {}

  async create(index: LiveIndex, name: string): Promise<string> {
    await index.read(async (store) => copierOf(index, store));
    const folder = join(this.data.snapshots, name);
    if (this.beingMade.has(name) || existsSync(folder)) {
      throw new SockdexError(
        "SNAPSHOT_EXISTS",
        `Snapshot ${quote(name)} exists already. Delete it, or choose another name.`,
        ["name"],
      );
    }
    this.beingMade.add(name);
    const onEnd = (): boolean => this.beingMade.delete(name);
    return this.tasks.start("snapshot", index.name, (control) => this.take(index, folder, control), onEnd);
  }

  async restore(name: string, as: string): Promise<string> {
    const folder = await this.find(name);
    this.catalog.checkFree(as, "as");
    this.aliases.checkFree(as, "as");
    const { schema, checksums } = describe(folder);
    const restore = (control: TaskControl): Promise<void> =>
      this.catalog.restore(as, schema, control.signal, async (copy) => {
        await copyFolderDurably(join(folder, STORE), copy, control.signal);
        const found = await checksumsOf(copy, subtask(control, 0.5, 0.8));
        const wrong = Object.keys(checksums).find((file) => found[file] !== checksums[file]);
        if (wrong === undefined) return;
        const problem = `${quote(join(STORE, wrong))} ${wrong in found ? "does not match its checksum" : "is missing"}`;
        throw new SockdexError("STORAGE_FAILED", `Snapshot ${quote(name)} is damaged: ${problem}. Copy it again.`);
      });
    return this.tasks.start("restore", as, (control) =>
      this.aliases.claim(as, DEFAULT_ENGINE, "as", () => restore(control)),
    );
  }

  async list(): Promise<Snapshot[]> {
    const listed = (await this.names()).map(async (name): Promise<Snapshot> => {
      const folder = join(this.data.snapshots, name);
      const size_bytes = await sizeOf(folder);
      try {
        const { db, created_at, doc_count } = describe(folder);
        return { name, db, created_at, doc_count, size_bytes };
      } catch (error) {
        return { name, db: "", created_at: "", doc_count: 0, size_bytes, error: messageOf(error) };
      }
    });
    return Promise.all(listed);
  }

  async delete(name: string): Promise<void> {
    await this.data.discard(await this.find(name));
  }

  private take(index: LiveIndex, folder: string, control: TaskControl): Promise<void> {
    return this.data.stage(async (staged) => {
      const copy = join(staged, STORE);
      const created_at = new Date().toISOString();
      const doc_count = await index.read((store) => copierOf(index, store)(copy, subtask(control, 0, 0.7)));
      // Taken after the copy, the schema has every field that the copy has.
      const { name: db, schema } = index;
      const checksums = await checksumsOf(copy, subtask(control, 0.7, 1));
      const description: Description = { format: FORMAT, db, created_at, doc_count, schema, checksums };
      await writeJsonDurably(join(staged, DESCRIPTION), description, this.data.log);
      control.signal.throwIfAborted();
      await renameDurably(staged, folder);
    });
  }

  private async names(): Promise<string[]> {
    const entries = await readdir(this.data.snapshots, { withFileTypes: true });
    return entries.flatMap((entry) => (!entry.isFile() && NAME_PATTERN.test(entry.name) ? entry.name : [])).sort();
  }

  private async find(name: string): Promise<string> {
    const names = await this.names();
    if (names.includes(name)) return join(this.data.snapshots, name);
    throw new SockdexError("SNAPSHOT_NOT_FOUND", `There is no snapshot ${quote(name)}.${offerNames(name, names)}`, [
      "name",
    ]);
  }
}

function describe(folder: string): Description {
  try {
    return readVersioned(join(folder, DESCRIPTION), Description);
  } catch (error) {
    throw new SockdexError("STORAGE_FAILED", `The snapshot cannot be read. ${messageOf(error)}`);
  }
}
