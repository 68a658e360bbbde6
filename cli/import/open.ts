// Opens what the user named: files of records, and folders or files of prose.
import { openSource } from "./formats.js";
import { Input } from "./input.js";
import { isFolder, isPage, type PageFile, pageFilesOf } from "./pages/files.js";
import type { Note, ReadOptions, Source } from "./source.js";

export class OpenFiles {
  /** The files that are one document each. */
  pages: PageFile[] = [];
  hasFolder = false;
  private readonly inputs: Input[] = [];

  constructor(
    private readonly paths: string[],
    private readonly options: ReadOptions,
  ) {}

  async sources(note: Note): Promise<Source[]> {
    const { paths, options } = this;
    const prose: string[] = [];
    for (const path of paths) {
      const isWholeFolder = await isFolder(path);
      this.hasFolder ||= isWholeFolder;
      if (isWholeFolder || isPage(path, options)) prose.push(path);
      else this.inputs.push(await Input.open(path));
    }
    const sources: Source[] = [];
    for (const input of this.inputs) sources.push(await openSource(input, options, note));
    if (prose.length === 0) return sources;
    this.pages = await pageFilesOf(prose, note);
    const { pagesSource } = await import("./pages/index.js");
    return [
      ...sources,
      pagesSource(prose.length === 1 ? (prose[0] as string) : "the files", this.pages, options, note),
    ];
  }

  async close(): Promise<void> {
    await Promise.all(this.inputs.map((input) => input.close()));
  }
}
