import type { Client } from "../../client/index.js";
import type { Schema } from "../../schemas/fields.js";
import { plural } from "../../schemas/figures.js";
import { EXIT, Failure, quote } from "../failure.js";
import type { Progress } from "../terminal/progress.js";
import { Converter } from "./convert.js";
import type { Findings } from "./findings.js";
import { IdColumn } from "./ids.js";
import { Profile } from "./profile.js";
import { type BadRow, type GoodRow, placeOf, type Source, where } from "./source.js";
import type { Target, TargetOptions } from "./target.js";
import { Upload } from "./upload.js";

export interface JobOptions extends TargetOptions {
  skipErrors?: boolean;
}

interface PlannedSource {
  source: Source;
  converter: Converter;
}

const BATCH_ROWS = 2000;
/** Embedding is slow. Small batches keep the progress bar moving, and waste little when the embedder fails. */
const EMBEDDED_BATCH_ROWS = 128;

class RowFailure extends Failure {
  constructor(
    source: Source,
    readonly row: BadRow,
  ) {
    super(`${where(source, row.line)}: ${row.error}`);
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
  private batchRows = BATCH_ROWS;
  private idField: string | undefined;
  private planned: PlannedSource[] = [];

  constructor(
    private readonly client: Client,
    private readonly target: Target,
    private readonly options: JobOptions,
    private readonly findings: Findings,
    private readonly progress?: Progress,
  ) {}

  /** The first pass. It ends by creating or extending the index, and returns its schema. */
  async prepare(open: () => Promise<Source[]>): Promise<Schema> {
    const { target, options, findings } = this;
    const { note } = findings;
    let current: Source | undefined;
    try {
      const ids = new IdColumn(target.requiredId);
      const profiles: Profile[] = [];
      for (current of await open()) profiles.push(await this.profileOf(current, ids));
      // One batch cannot show that a column's values never repeat.
      this.idField = await ids.choose(!target.existing && !options.follow, note);
      const fields = await target.plan(profiles, this.idField, note);
      if (fields.some(({ embed }) => embed)) this.batchRows = EMBEDDED_BATCH_ROWS;
      this.planned = profiles.map((profile) => ({
        source: profile.source,
        converter: new Converter(profile, fields, options, note),
      }));
      return await target.prepare();
    } catch (error) {
      throw withOutcome(error, this.outcome(0, current && where(current, 1), false));
    } finally {
      this.progress?.clear();
    }
  }

  /** The second pass. It commits what was sent, even when a bad row stops it. At `signal`, it ends its batch and stops. */
  async send(signal?: AbortSignal): Promise<void> {
    const commit = (): Promise<unknown> => this.client.call("index.commit", { db: this.target.name });
    try {
      for (const planned of this.planned) await this.sendSource(planned, signal);
      if (!this.options.follow) await commit();
    } catch (error) {
      if (error instanceof RowFailure) await commit();
      throw error;
    } finally {
      this.progress?.clear();
    }
  }

  private async profileOf(source: Source, ids: IdColumn): Promise<Profile> {
    const profile = new Profile(source);
    // While following, the rows before a bad one must go in, since they will not come again.
    const stopsAtError = !this.options.skipErrors && !this.options.follow;
    this.checkIdColumn(source);
    for await (const rows of source.rows()) {
      for (const row of rows) {
        const error = "error" in row ? row.error : ids.errorIn(row);
        if (error !== undefined && stopsAtError) throw new RowFailure(source, { line: row.line, error });
        if (error !== undefined || "error" in row) continue;
        profile.observe(row);
        ids.observe(row, source);
      }
      await ids.spillIfFull();
      this.progress?.show(source.progress?.() ?? 0, `Checking ${source.name}`);
    }
    return profile;
  }

  private checkIdColumn({ name, columns }: Source): void {
    const id = this.target.requiredId;
    if (id === undefined || !columns || columns.includes(id)) return;
    const names = columns.map(quote).join(", ");
    throw new Failure(`${name} has no column ${quote(id)} to take ids from. It has ${names}.`, EXIT.usage);
  }

  /** An index with an id field takes the id from the document. One without takes it beside, if the format has one. */
  private settleId(row: GoodRow, { idField }: Source): void {
    if (this.idField !== undefined && row.action?.op === "add") row.action = undefined;
    const isBeside = this.idField === undefined && idField !== undefined && this.target.existing !== undefined;
    if (isBeside) row.action ??= { op: "add", id: String(row.values[idField]) };
  }

  private async sendSource({ source, converter }: PlannedSource, signal: AbortSignal | undefined): Promise<void> {
    const { client, target, options, findings } = this;
    const onBadRow = (row: BadRow): void => {
      if (!options.skipErrors) throw new RowFailure(source, row);
      findings.skip(placeOf(source, row.line), row.error);
    };
    const upload = new Upload(client, target.name, this.batchRows, options.skipErrors ?? false, onBadRow);
    const chunks = converter.changesNothing && source.verbatimRows ? source.verbatimRows() : source.rows();
    try {
      for await (const rows of chunks) {
        for (const row of rows) {
          if ("error" in row) {
            if (!options.skipErrors) await upload.finish();
            onBadRow(row);
            continue;
          }
          if ("values" in row) {
            converter.convert(row.values);
            this.settleId(row, source);
          }
          upload.add(row);
          if (!upload.isFull) continue;
          await upload.flush();
          if (!signal?.aborted) continue;
          await upload.finish();
          throw new Failure("The import was interrupted.", EXIT.interrupted);
        }
        const documents = plural(findings.imported + upload.imported, "document");
        this.progress?.show(source.progress?.() ?? 0, `Importing ${source.name}: ${documents}`);
      }
      await upload.finish();
      findings.imported += upload.imported;
    } catch (error) {
      const line = error instanceof RowFailure ? error.row.line : upload.doneThrough + 1;
      const mayHaveMore = upload.wentPastBadRow || (error as { reason?: string }).reason === "CONNECTION_LOST";
      throw withOutcome(error, this.outcome(upload.imported, where(source, line), mayHaveMore));
    }
  }

  private outcome(justImported: number, stoppedAt: string | undefined, mayHaveMore: boolean): string {
    const count = this.findings.imported + justImported;
    if (count === 0 && !mayHaveMore) return "Nothing was imported.";
    const rest = mayHaveMore ? "Some of the rows after that may be in too." : "The rest was not.";
    return `Imported ${plural(count, "document")}: everything before ${stoppedAt}. ${rest}`;
  }
}
