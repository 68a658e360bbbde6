// The different states in which power cuts can leave an index's folder.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import type { Disk, Outcome, Tree } from "./disk.js";
import type { CutPoint } from "./replay.js";

export interface State {
  /** The index's folder. It is empty if the power cut took the folder itself. */
  tree: Tree;
  /** The power cuts that leave this state. */
  cuts: CutPoint[];
}

const digests = new WeakMap<Buffer, string>();
const sha1 = (data: Buffer | string) => createHash("sha1").update(data).digest("hex");

function digestOf(content: Buffer) {
  if (!digests.has(content)) digests.set(content, sha1(content));
  return digests.get(content);
}

/** A line for each file and folder, which is the same for equal contents. */
export const listing = (tree: Tree) =>
  [...tree].map(([path, content]) => `${path} ${content ? digestOf(content) : "folder"}`).sort();

function indexFolderIn(data: Tree): Tree {
  const prefix = /^indexes\/[^/]+\//;
  return new Map(
    [...data].filter(([path]) => prefix.test(path)).map(([path, file]) => [path.replace(prefix, ""), file]),
  );
}

/** Nothing reads Tantivy's temporary files, so states that differ only in those count as one. */
function keyOf(tree: Tree) {
  const lines = listing(tree).filter((line) => !line.includes("/.tmp"));
  return sha1(lines.join());
}

/** Cuts the power at each point, with each outcome. */
export function distinctStates(points: Iterable<CutPoint>, disk: Disk, outcomes: Record<string, Outcome>) {
  const states = new Map<string, State>();
  for (const { name, replies } of points) {
    // The first reply is that of db.create, before which there need be no index.
    if (replies === 0) continue;
    for (const [outcomeName, outcome] of Object.entries(outcomes)) {
      const tree = indexFolderIn(disk.afterPowerCut(outcome));
      const key = keyOf(tree);
      if (!states.has(key)) states.set(key, { tree, cuts: [] });
      states.get(key)?.cuts.push({ name: `before the ${name}, with ${outcomeName}`, replies });
    }
  }
  return [...states.values()];
}

export function writeTree(tree: Tree, folder: string) {
  mkdirSync(folder, { recursive: true });
  for (const [path, content] of tree) {
    if (content) writeFileSync(join(folder, path), content);
    else mkdirSync(join(folder, path));
  }
}

export function readTree(folder: string): Tree {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return new Map(
    entries.map((entry) => {
      const path = join(entry.parentPath, entry.name);
      return [relative(folder, path), entry.isFile() ? readFileSync(path) : undefined];
    }),
  );
}
