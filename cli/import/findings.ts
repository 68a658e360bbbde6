import { warn } from "../terminal/output.js";
import type { Note, Place } from "./source.js";

const MAX_LISTED_ERRORS = 100;

/** What an import has done and noticed. One that follows its input adds to it with each batch. */
export class Findings {
  imported = 0;
  skipped = 0;
  readonly errors: (Place & { message: string })[] = [];
  readonly notes: string[] = [];
  private readonly subjects = new Set<string>();

  /** With `isBatched`, a note is not repeated for each batch's own first line and value. */
  constructor(private readonly isBatched: boolean = false) {}

  readonly note: Note = (message) => {
    const subject = this.isBatched ? message.replace(/:\d+(:? (holds )?".*?")?/, "") : message;
    if (this.subjects.has(subject)) return;
    this.subjects.add(subject);
    this.notes.push(message);
    warn(message);
  };

  skip(place: Place, message: string): void {
    this.skipped++;
    if (this.skipped > MAX_LISTED_ERRORS) return;
    this.errors.push({ ...place, message });
    warn(`Skipped ${place.file}:${place.line}: ${message}`);
  }
}
