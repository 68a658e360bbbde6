// A model of a file system that promises no more than POSIX does: a file's content is durable once the file is synced,
// and a name once its folder is.

export class File {
  content: Buffer = Buffer.alloc(0);
  synced = this.content;

  // Contents are replaced and never changed, so that a state can keep them without a copy.
  write(offset: number, bytes: Buffer) {
    this.truncate(Math.max(this.content.length, offset + bytes.length));
    bytes.copy(this.content, offset);
  }

  truncate(length: number) {
    this.content = Buffer.concat([this.content], length);
  }
}

export class Folder {
  readonly entries = new Map<string, Inode>();
  readonly synced = new Map<string, Inode>();
  unsynced: NameChange[] = [];
}

type Inode = File | Folder;

/** An atomic change to one folder. A name with no inode is removed. */
export interface NameChange {
  kind: "create" | "rename" | "unlink";
  entries: [name: string, inode?: Inode][];
}

/** What a power cut makes of the things that were not synced. */
export interface Outcome {
  keeps(change: NameChange): boolean;
  content(synced: Buffer, written: Buffer): Buffer;
}

/** Contents by path, each folder before what it holds. A folder has no content. */
export type Tree = Map<string, Buffer | undefined>;

function apply({ entries }: NameChange, to: Map<string, Inode>) {
  for (const [name, inode] of entries) {
    if (inode) to.set(name, inode);
    else to.delete(name);
  }
}

function change(folder: Folder, kind: NameChange["kind"], ...entries: NameChange["entries"]) {
  folder.unsynced.push({ kind, entries });
  apply({ kind, entries }, folder.entries);
}

/** Paths are relative to a root folder that starts empty. */
export class Disk {
  private readonly root = new Folder();

  find(path: string) {
    let inode: Inode | undefined = this.root;
    for (const name of path.split("/").filter(Boolean)) inode = (inode as Folder | undefined)?.entries.get(name);
    return inode;
  }

  create(path: string, inode: Inode) {
    const { folder, name } = this.entryAt(path);
    change(folder, "create", [name, inode]);
  }

  unlink(path: string) {
    const { folder, name } = this.entryAt(path);
    change(folder, "unlink", [name]);
  }

  rename(fromPath: string, toPath: string) {
    const inode = this.find(fromPath);
    const from = this.entryAt(fromPath);
    const to = this.entryAt(toPath);
    if (from.folder === to.folder) {
      change(to.folder, "rename", [from.name], [to.name, inode]);
      return;
    }
    change(from.folder, "rename", [from.name]);
    change(to.folder, "rename", [to.name, inode]);
  }

  /** Returns the function that ends the sync, which covers only what was done before it began. */
  beginSync(inode: Inode) {
    if (inode instanceof File) {
      const { content } = inode;
      return () => {
        inode.synced = content;
      };
    }
    const covered = new Set(inode.unsynced);
    return () => {
      for (const each of inode.unsynced) if (covered.has(each)) apply(each, inode.synced);
      inode.unsynced = inode.unsynced.filter((each) => !covered.has(each));
    };
  }

  afterPowerCut(outcome: Outcome) {
    const tree: Tree = new Map();
    const visit = (folder: Folder, prefix: string) => {
      const entries = new Map(folder.synced);
      for (const each of folder.unsynced) if (outcome.keeps(each)) apply(each, entries);
      for (const [name, inode] of entries) {
        if (inode instanceof Folder) {
          tree.set(prefix + name, undefined);
          visit(inode, `${prefix}${name}/`);
        } else {
          const { synced, content } = inode;
          tree.set(prefix + name, synced === content ? synced : outcome.content(synced, content));
        }
      }
    };
    visit(this.root, "");
    return tree;
  }

  private entryAt(path: string) {
    const slash = path.lastIndexOf("/");
    return { folder: this.find(path.slice(0, slash + 1)) as Folder, name: path.slice(slash + 1) };
  }
}
