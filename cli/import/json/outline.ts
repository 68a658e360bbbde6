// The structure of a file's first JSON value, without its data, from which to tell where the records are.
import type { Text } from "../encoding.js";
import { fromLine } from "../lines.js";
import { JsonWalker, type Key, type Visitor } from "./walker.js";

const OUTLINED_MEMBERS = 200;
const OUTLINED_ITEMS = 2;
/** Past this many objects and arrays, only the outer levels are outlined, so that memory does not grow with the file. */
const MAX_OUTLINES = 50_000;
const OUTER_LEVELS = 3;

/** An object or an array. */
export class Outline implements Visitor {
  chars = 0;
  /** Of its members or items: all of them, and those of three kinds. */
  count = 0;
  objects = 0;
  arrays = 0;
  strings = 0;
  /** Its first members or items. One that holds no others has no outline. */
  readonly members = new Map<string, Outline | undefined>();

  constructor(
    readonly isArray: boolean,
    private readonly level: number = 0,
    private readonly made: { outlines: number } = { outlines: 0 },
  ) {}

  get inner(): [string, Outline][] {
    return [...this.members].filter((member): member is [string, Outline] => member[1] !== undefined);
  }

  enter(key: Key, isArray: boolean): Outline | undefined {
    if (!this.hasRoom || (this.made.outlines > MAX_OUTLINES && this.level > OUTER_LEVELS)) return undefined;
    this.made.outlines++;
    const outline = new Outline(isArray, this.level + 1, this.made);
    this.add(key, isArray ? "[" : "{", outline);
    return outline;
  }

  value(key: Key, json: string): void {
    this.add(key, json[0], undefined);
  }

  leave(chars: number): void {
    this.chars = chars;
  }

  private get hasRoom(): boolean {
    return this.count < (this.isArray ? OUTLINED_ITEMS : OUTLINED_MEMBERS);
  }

  private add(key: Key, firstCharacter: string | undefined, outline: Outline | undefined): void {
    if (this.hasRoom) this.members.set(String(key), outline);
    this.count++;
    if (firstCharacter === "{") this.objects++;
    if (firstCharacter === "[") this.arrays++;
    if (firstCharacter === '"') this.strings++;
  }
}

export interface FileOutline {
  first: Outline;
  /** Whether the file holds no other value. It is not known for a long array, which is not read to its end. */
  isAlone: boolean;
}

export async function outlineOf(name: string, text: Text): Promise<FileOutline> {
  const file = new Outline(true);
  const walker = new JsonWalker(name, file);
  const first = (): Outline => file.members.get("0") as Outline;
  const isEnough = (): boolean =>
    file.count > 1 || (file.count === 1 && first().isArray && first().count > OUTLINED_ITEMS);
  try {
    for await (const piece of fromLine(text, 1)) {
      walker.push(piece);
      if (isEnough()) break;
    }
    if (!isEnough()) walker.end();
  } catch (error) {
    // A later fault is for the reader of the rows to report.
    if (!isEnough()) throw error;
  }
  return { first: first(), isAlone: file.count === 1 };
}
