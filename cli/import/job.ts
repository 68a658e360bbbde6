import type { Client } from "../../client/index.js";
import type { Schema } from "../../schemas/fields.js";
import { EXIT, Failure, quote } from "../failure.js";
import { plural } from "../terminal/format.js";
import { warn } from "../terminal/output.js";
import type { Progress } from "../terminal/progress.js";
import { Converter } from "./convert.js";
import { openSource } from "./formats.js";
import { IdColumn } from "./ids.js";
import type { Input } from "./input.js";
import { Profile } from "./profile.js";
import type { BadRow, Note } from "./source.js";
import type { Target, TargetOptions } from "./target.js";
import { Upload } from "./upload.js";

export interface JobOptions extends TargetOptions {
  skipErrors?: boolean;
}

interface PlannedFile {
  input: Input;
  profile: Profile;
  converter: Converter;
}

const MAX_LISTED_ERRORS = 100;
const BATCH_ROWS = 2000;
/** Embedding is slow. Small batches keep the progress bar moving, and waste little when the embedder fails. */
const EMBEDDED_BATCH_ROWS = 128;

class RowFailure extends Failure {
  constructor(
    file: string,
    readonly row: BadRow,
  ) {
    super(`${file}:${row.line}: ${row.error}`);
  }
}

/** Appends the import's outcome to an error's message. The error keeps its class, which decides the exit code. */
function withOutcome(error: unknown, outcome: string): unknown {
  const hint = error instanceof RowFailure ? " --skip-errors leaves bad rows out and goes on." : "";
  if (error instanceof Error) error.message += `\n${outcome}${hint}`;
  return error;
}

/**
 * An import reads its files twice. The first pass writes nothing: it sees every value before a type is chosen,
 * and finds malformed rows while the index is still untouched.
 */
export class ImportJob {
  imported = 0;
  skipped = 0;
  readonly errors: { file: string; line: number; message: string }[] = [];
  readonly notes = new Set<string>();
  private batchRows = BATCH_ROWS;
  private interrupted = false;
  private files: PlannedFile[] = [];

  constructor(
    private readonly client: Client,
    private readonly target: Target,
    private readonly inputs: Input[],
    private readonly options: JobOptions,
    private readonly progress: Progress | undefined,
  ) {}

  /** The first pass. It ends by creating or extending the index, and returns its schema. */
  async prepare(): Promise<Schema> {
    try {
      const ids = new IdColumn(this.target.requiredId);
      const profiles: Profile[] = [];
      for (const input of this.inputs) profiles.push(await this.profileFile(input, ids));
      const idField = this.target.existing && !this.target.requiredId ? undefined : await ids.choose(this.note);
      const fields = await this.target.plan(profiles, idField, this.note);
      if (fields.some(({ embed }) => embed)) this.batchRows = EMBEDDED_BATCH_ROWS;
      this.files = profiles.map((profile, at) => ({
        input: this.inputs[at] as Input,
        profile,
        converter: new Converter(profile, fields, this.options, this.note),
      }));
      return await this.target.prepare();
    } catch (error) {
      throw withOutcome(error, "Nothing was imported.");
    } finally {
      this.progress?.clear();
    }
  }

  /** The second pass. It commits what was sent, even when a bad row stops it. */
  async send(): Promise<void> {
    const commit = (): Promise<unknown> => this.client.call("index.commit", { db: this.target.name });
    // The first Ctrl-C waits for the batches in flight, to report how far the import got. A second one exits at once.
    process.once("SIGINT", () => {
      this.interrupted = true;
    });
    try {
      for (const file of this.files) await this.sendFile(file);
      await commit();
    } catch (error) {
      if (error instanceof RowFailure) await commit();
      throw error;
    } finally {
      this.progress?.clear();
    }
  }

  private readonly note: Note = (message) => {
    if (!this.notes.has(message)) warn(message);
    this.notes.add(message);
  };

  private async profileFile(input: Input, ids: IdColumn): Promise<Profile> {
    const profile = new Profile(await openSource(input, this.options, this.note));
    this.checkIdColumn(input, profile.source.columns);
    for await (const rows of profile.source.rows()) {
      for (const row of rows) {
        const error = "error" in row ? row.error : ids.errorIn(row);
        if (error !== undefined && !this.options.skipErrors)
          throw new RowFailure(input.name, { line: row.line, error });
        if (error !== undefined || "error" in row) continue;
        profile.observe(row);
        ids.observe(row, input.name);
      }
      await ids.spillIfFull();
      this.progress?.show(input.position / input.size, `Checking ${input.name}`);
    }
    return profile;
  }

  private checkIdColumn(input: Input, columns: string[] | undefined): void {
    const id = this.target.requiredId;
    if (id === undefined || !columns || columns.includes(id)) return;
    const names = columns.map(quote).join(", ");
    throw new Failure(`${input.name} has no column ${quote(id)} to take ids from. It has ${names}.`, EXIT.usage);
  }

  private async sendFile({ input, profile, converter }: PlannedFile): Promise<void> {
    const onBadRow = (row: BadRow): void => this.rejectRow(input.name, row);
    const upload = new Upload(
      this.client,
      this.target.name,
      this.batchRows,
      this.options.skipErrors ?? false,
      onBadRow,
    );
    const { source } = profile;
    const chunks = converter.changesNothing && source.verbatimRows ? source.verbatimRows() : source.rows();
    try {
      for await (const rows of chunks) {
        for (const row of rows) {
          if ("error" in row) {
            onBadRow(row);
            continue;
          }
          if ("values" in row) converter.convert(row.values);
          upload.add(row);
          if (!upload.isFull) continue;
          await upload.flush();
          if (!this.interrupted) continue;
          await upload.finish();
          throw new Failure("The import was interrupted.", EXIT.interrupted);
        }
        this.progress?.show(
          input.position / input.size,
          `Importing ${input.name}: ${plural(this.imported + upload.imported, "document")}`,
        );
      }
      await upload.finish();
      this.imported += upload.imported;
    } catch (error) {
      throw withOutcome(error, this.outcome(input, upload, error));
    }
  }

  private rejectRow(file: string, row: BadRow): void {
    const failure = new RowFailure(file, row);
    if (!this.options.skipErrors) throw failure;
    this.skipped++;
    if (this.skipped > MAX_LISTED_ERRORS) return;
    this.errors.push({ file, line: row.line, message: row.error });
    warn(`Skipped ${failure.message}`);
  }

  private outcome(input: Input, upload: Upload, error: unknown): string {
    const count = this.imported + upload.imported;
    const line = error instanceof RowFailure ? error.row.line : upload.doneThrough + 1;
    const lost = (error as { reason?: string }).reason === "CONNECTION_LOST";
    const rest = lost ? "Some of the rows after that may be in too." : "The rest was not.";
    if (count === 0 && !lost) return "Nothing was imported.";
    return `Imported ${plural(count, "document")}: everything before ${input.name}:${line}. ${rest}`;
  }
}
