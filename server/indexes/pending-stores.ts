import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { Mutex } from "async-mutex";
import { z } from "zod";
import { Name } from "../../schemas/common.js";
import { removeDrafts, writeJsonDurably } from "../common/files.js";
import { FORMAT, KnownFormat, readVersioned } from "../common/format.js";
import type { DataFolder } from "./data-folder.js";
import { StoreRef } from "./manifest.js";

const PendingStore = StoreRef.extend({ name: Name });
export type PendingStore = z.infer<typeof PendingStore>;

const PendingFile = z.object({ format: KnownFormat, stores: z.array(PendingStore) });

/** The stores that restores are filling in clusters. No manifest names them yet, so after a crash only this does. */
export class PendingStores {
  private readonly path: string;
  private readonly mutex = new Mutex();

  constructor(private readonly data: DataFolder) {
    this.path = join(data.root, "sockdex-restores.json");
  }

  list(): PendingStore[] {
    return existsSync(this.path) ? readVersioned(this.path, PendingFile).stores : [];
  }

  add(store: PendingStore): Promise<void> {
    return this.change((stores) => [...stores, store]);
  }

  remove({ id }: PendingStore): Promise<void> {
    return this.change((stores) => stores.filter((store) => store.id !== id));
  }

  private change(edit: (stores: PendingStore[]) => PendingStore[]): Promise<void> {
    return this.mutex.runExclusive(async () => {
      const stores = edit(this.list());
      await removeDrafts(this.path);
      if (stores.length === 0) await rm(this.path, { force: true });
      else await writeJsonDurably(this.path, { format: FORMAT, stores }, this.data.log);
    });
  }
}
