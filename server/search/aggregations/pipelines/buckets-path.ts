// A `buckets_path`, such as "cheap>price.avg" or "colour['red']>_count", and the series of numbers that it reads.
import type { Path } from "../../../../schemas/errors.js";
import type { GapPolicy } from "../../../../schemas/pipelines.js";
import { shouldYield, yieldToEventLoop } from "../../../common/event-loop.js";
import { offerNames, quote } from "../../../common/messages.js";
import type { Scope } from "../../scope.js";
import { splitLastStep } from "../order.js";
import type { Figures, NamedBucket, PlannedAggregation, Reply, Siblings } from "../planner.js";
import { bucketsOf } from "../replies.js";

/** Leads from a reply to one inside it, which may be absent. */
type Step = (reply: Reply) => Reply | undefined;

export interface Series {
  /** One for each bucket. NaN is a gap, and undefined a figure that the bucket does not have at all. */
  numbers: (number | undefined)[];
  isApproximate: boolean;
}

export interface SeriesReader {
  /** The pipeline that the path starts with, which must run first. */
  pipeline: string | undefined;
  read(buckets: NamedBucket[]): Promise<Series>;
}

/** A ">" that is not inside a quoted key. */
const SEPARATOR = />(?![^[]*'\])/;
const WITH_KEY = /^(.+)\['(.*)'\]$/s;
const COUNT: Figures[string] = ({ doc_count }) => doc_count;

const member =
  (name: string): Step =>
  (reply) =>
    Object.hasOwn(reply, name) ? (reply[name] as Reply) : undefined;

function follow(steps: Step[], from: Reply): { reply: Reply | undefined; isApproximate: boolean } {
  let reply: Reply | undefined = from;
  let isApproximate = false;
  for (const step of steps) {
    reply = reply && step(reply);
    isApproximate ||= reply?.approximate === true;
  }
  return { reply, isApproximate };
}

function figuresOf({ figures, inner, buckets }: PlannedAggregation): Figures {
  if (inner) return { "": COUNT, doc_count: COUNT, _count: COUNT };
  return buckets ? { _bucket_count: (reply) => bucketsOf(reply).length } : (figures ?? {});
}

export class BucketsPath {
  private readonly steps: string[];

  constructor(
    private readonly scope: Scope,
    private readonly written: string,
    private readonly path: Path,
  ) {
    this.steps = written.split(SEPARATOR).map((step) => step.trim());
  }

  /** Takes the steps up to the first aggregation with several buckets. The rest of the path then starts in those. */
  takeBuckets(from: Siblings): {
    inner: Siblings;
    read(reply: Reply): { buckets: NamedBucket[]; isApproximate: boolean };
  } {
    const { steps, level } = this.takeSingleBuckets(from);
    const written = this.steps.shift() as string;
    // As in Elasticsearch, "by_month.sales" is the same as "by_month>sales".
    const { name, metric } =
      this.steps.length > 0 ? { name: written, metric: "" } : splitLastStep(written, level.names);
    if (metric !== "") this.steps.push(metric);
    const { buckets } = this.find(level, name);
    if (!buckets || this.steps.length === 0) {
      throw this.refusal('it must go through an aggregation with several buckets, as in "by_month>sales".');
    }
    return {
      inner: buckets.inner,
      read(reply) {
        const found = follow([...steps, member(name)], reply);
        return { buckets: found.reply ? bucketsOf(found.reply) : [], isApproximate: found.isApproximate };
      },
    };
  }

  /** Reads the path in each bucket, where the aggregations are those of `from`. */
  series(from: Siblings, gapPolicy: GapPolicy = "skip"): SeriesReader {
    const isCount = this.steps.length === 1 && this.steps[0] === "_count";
    const { steps, level } = this.takeSingleBuckets(from);
    const [last = "", beyond] = this.steps;
    if (beyond !== undefined) {
      throw this.refusal(`${quote(last)} is not one bucket. To choose one of several, write "${last}['key']".`);
    }
    const { name, figure } = this.figureAt(level, last);
    const pipeline = steps.length === 0 && name !== undefined && from.pipelines.has(name) ? name : undefined;
    if (name !== undefined) steps.push(member(name));
    const gap = gapPolicy === "insert_zeros" ? 0 : Number.NaN;
    return {
      pipeline,
      read: async (buckets) => {
        const series: Series = { numbers: [], isApproximate: false };
        for (const [, bucket] of buckets) {
          const { reply, isApproximate } = follow(steps, bucket);
          const number = reply && this.numberOf(figure(reply));
          const isEmpty = bucket.doc_count === 0 && !isCount && gapPolicy !== "keep_values";
          series.numbers.push(number !== undefined && (isEmpty || !Number.isFinite(number)) ? gap : number);
          series.isApproximate ||= isApproximate;
          if (shouldYield()) await yieldToEventLoop();
        }
        return series;
      },
    };
  }

  private takeSingleBuckets(from: Siblings): { steps: Step[]; level: Siblings } {
    const steps: Step[] = [];
    let level = from;
    while (this.steps.length > 1) {
      const written = this.steps[0] as string;
      const [, name = written, key] = level.names.includes(written) ? [] : (WITH_KEY.exec(written) ?? []);
      const found = this.find(level, name);
      const inner = key === undefined ? found.inner : found.buckets?.inner;
      if (!inner) break;
      steps.push(member(name));
      if (key !== undefined) steps.push((reply) => bucketsOf(reply).find(([other]) => other === key)?.[1]);
      level = inner;
      this.steps.shift();
    }
    return { steps, level };
  }

  private figureAt(level: Siblings, step: string): { name?: string; figure: Figures[string] } {
    if (step === "_count") return { figure: COUNT };
    if (step === "_key") return { figure: ({ key = "" }) => key };
    const { name, metric } = splitLastStep(step, [...level.names, ...level.pipelines.keys()]);
    const figures = new Map(Object.entries(level.pipelines.get(name) ?? figuresOf(this.find(level, name))));
    // A percent may be written in several ways, such as "50" and "50.0".
    const figure = figures.get(metric) ?? (metric ? figures.get(String(Number(metric))) : undefined);
    if (figure) return { name, figure };
    const choices = [...figures.keys()].map((key) => (key === "" ? name : `${name}.${key}`));
    throw this.refusal(`it is not one figure.${offerNames(step, choices)}`);
  }

  private find({ names, each, pipelines }: Siblings, name: string): PlannedAggregation {
    const found = each[names.indexOf(name)];
    if (found) return found;
    if (pipelines.has(name)) throw this.refusal(`${quote(name)} is a pipeline, which has no buckets.`);
    throw this.refusal(
      `no aggregation there is called ${quote(name)}.${offerNames(name, [...names, ...pipelines.keys()])}`,
    );
  }

  private numberOf(figure: unknown): number {
    if (figure === null || figure === undefined) return Number.NaN;
    if (typeof figure === "number" || typeof figure === "bigint") return Number(figure);
    throw this.refusal("it is not a number.");
  }

  private refusal(problem: string): Error {
    return this.scope.refusal(`Cannot read the buckets_path ${quote(this.written)}: ${problem}`, this.path);
  }
}
