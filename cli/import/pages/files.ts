// Finds the files of prose that some paths name.
import { readdir, stat } from "node:fs/promises";
import { dirname, extname, join, relative, resolve, sep } from "node:path";
import { plural } from "../../../schemas/figures.js";
import { Failure, unreadable } from "../../failure.js";
import type { Note, ReadOptions } from "../source.js";

export type PageKind = "markdown" | "html" | "text";

const KINDS = new Map<string, PageKind>([
  ...["md", "markdown", "mdx"].map((extension) => [extension, "markdown"] as const),
  ...["html", "htm", "xhtml"].map((extension) => [extension, "html"] as const),
  ...["txt", "text", "rst", "adoc", "org"].map((extension) => [extension, "text"] as const),
]);

export interface PageFile {
  file: string;
  /** From the folder that was named, with forward slashes. It is the document's id. */
  path: string;
}

export const kindOf = (file: string): PageKind | undefined => KINDS.get(extname(file).slice(1).toLowerCase());

export const isFolder = async (path: string): Promise<boolean> =>
  (await stat(path).catch(() => undefined))?.isDirectory() ?? false;

/** A text file that is named by itself has a document on each line, unless it is to be kept whole. */
export function isPage(path: string, { format, whole }: ReadOptions): boolean {
  const kind = format ? undefined : kindOf(path);
  return kind !== undefined && (kind !== "text" || whole === true);
}

/** Links to folders are not followed, since they may form a loop. */
async function* filesUnder(folder: string): AsyncGenerator<string> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((error) => {
    throw unreadable(folder, error);
  });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    if (entry.name.startsWith(".") || entry.name === "node_modules") continue;
    const path = join(folder, entry.name);
    if (entry.isDirectory()) yield* filesUnder(path);
    else if (entry.isFile() || (await stat(path).catch(() => undefined))?.isFile()) yield path;
  }
}

async function pagesUnder(folder: string, note: Note): Promise<string[]> {
  const files: string[] = [];
  for await (const file of filesUnder(folder)) files.push(file);
  // Files with no ending are mostly scripts and build files, unless the folder has nothing else.
  const isWanted = files.some(kindOf) ? kindOf : (file: string): boolean => !/\.[a-z]/i.test(extname(file));
  const pages = files.filter((file) => isWanted(file));
  const others = files.filter((file) => !isWanted(file));
  if (pages.length === 0) {
    throw new Failure(
      `${folder} has no Markdown, text or HTML files. To import others, name them: ${join(folder, "*.csv")}.`,
    );
  }
  if (others.length > 0)
    note(
      `Only Markdown, text and HTML are read from ${folder}, which leaves out ${plural(others.length, "file")}, such as ${others[0]}.`,
    );
  return pages;
}

function commonFolder(folders: string[]): string {
  const isOutside = (path: string): boolean => path === ".." || path.startsWith(`..${sep}`);
  return folders.reduce((common, folder) => {
    let outer = common;
    while (isOutside(relative(outer, folder))) outer = dirname(outer);
    return outer;
  });
}

export async function pageFilesOf(paths: string[], note: Note): Promise<PageFile[]> {
  const folders: string[] = [];
  const files: string[][] = [];
  for (const path of paths) {
    const isWholeFolder = await isFolder(path);
    folders.push(resolve(isWholeFolder ? path : dirname(path)));
    files.push(isWholeFolder ? await pagesUnder(path, note) : [path]);
  }
  const root = commonFolder(folders);
  // macOS may give a name with its accents decomposed.
  const byPath = new Map(files.flat().map((file) => [relative(root, file).replaceAll(sep, "/").normalize(), file]));
  return [...byPath].map(([path, file]) => ({ path, file }));
}
