// npm run bench -- [suite...] [options]. bench/README.md explains the method.
import { join, resolve } from "node:path";
import { Argument, Command, InvalidArgumentError, Option } from "commander";
import { VectorIndexType } from "../schemas/fields.js";
import { PATTERN_NAMES } from "./patterns/registry.js";
import { PEER_NAMES } from "./peers/registry.js";
import { checkTable } from "./report/format.js";
import { PUBLISHED_SCALES, publish, writeFigures } from "./report/publish.js";
import { terminalReport } from "./report/terminal.js";
import { readResults } from "./results.js";
import { type Options, Run } from "./run.js";
import { describeMachine } from "./support/machine.js";
import { ROOT } from "./support/paths.js";

const SUITES = ["text", "analytics", "patterns", "service", "accuracy"] as const;
type Suite = (typeof SUITES)[number];

const PUBLISHED_VECTORS = 100_000;
const ROUNDS = 5;

function positive(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("It must be a positive number.");
  return Number(text);
}

function wholeNumber(text: string): number {
  if (!Number.isInteger(positive(text))) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

function oneOf<Name extends string>(names: Name[]): (text: string) => Name {
  return (text) => {
    const name = names.find((known) => known === text);
    if (!name) throw new InvalidArgumentError(`The choices are ${names.join(", ")}.`);
    return name;
  };
}

function listOf<Item>(parse: (text: string) => Item): (text: string) => Item[] {
  return (text) => text.split(",").map(parse);
}

/** Resolves against the folder where the user ran npm, since npm runs scripts in the repository's root. */
function userPath(path: string): string {
  return resolve(process.env.INIT_CWD ?? "", path);
}

async function measure(chosen: (Suite | "report")[], options: Options): Promise<void> {
  if (process.platform !== "linux") throw new Error("The benchmark reads /proc, so it needs Linux.");
  const everything = SUITES.filter((suite) => suite !== "accuracy" || options.nist);
  const suites = chosen.length === 0 ? everything : chosen.filter((name) => name !== "report");
  const run = new Run(options);
  for (const suite of suites) await run[suite]();
  if (suites.length > 0) console.log(terminalReport(run.results, options.scale));

  const complete = !options.peers && !options.patterns && options.scale === PUBLISHED_SCALES && chosen.length === 0;
  if (complete || chosen.includes("report")) publish(readResults(options.results));
  if (Object.values(run.results.trials).some((trial) => trial?.absence?.startsWith("failed"))) process.exitCode = 1;
}

const program = new Command("npm run bench --")
  .description("Measures sockdex beside its peers. A complete run, or `report`, rewrites docs/performance.md.")
  .enablePositionalOptions()
  .addArgument(new Argument("[suites...]", "default: all").choices([...SUITES, "report"]))
  .option("--peers <names>", `who takes part, of ${PEER_NAMES.join(", ")}`, listOf(oneOf(PEER_NAMES)))
  .option("--patterns <names>", `which patterns, of ${PATTERN_NAMES.join(", ")}`, listOf(oneOf(PATTERN_NAMES)))
  .option("--rounds <count>", "how often the peers take turns", wholeNumber, ROUNDS)
  .option("--scale <sizes>", "copies of the dictionary, and millions of records", listOf(positive), PUBLISHED_SCALES)
  .option("--seconds <seconds>", "the length of each measurement", positive, 2)
  .option("--budget <seconds>", "the time that a peer has for a load", positive, 120)
  .option("--nist <file>", "the reference data sets for the accuracy suite", userPath)
  .option("--results <file>", "where raw results are kept", userPath, join(ROOT, "bench/results/results.json"))
  .option("--profile <folder>", "write CPU profiles of sockdex's daemon and client there", userPath)
  .action(measure);

program
  .command("vectors")
  .description("Measures knn's recall and latency beside LanceDB. At its defaults it rewrites its figures.")
  .option("--count <vectors>", "how many to load", positive, PUBLISHED_VECTORS)
  .option("--rounds <count>", "how often every search is timed", wholeNumber, ROUNDS)
  .addOption(new Option("--type <type>", "of the vector index").choices(VectorIndexType.options).default("hnsw"))
  .action(async ({ count, type, rounds }: { count: number; rounds: number; type: VectorIndexType }) => {
    const { measureVectors } = await import("./vectors.js");
    const { paragraphs, targets } = await measureVectors(count, type, rounds);
    const report = [...paragraphs, `Measured on ${describeMachine()}.`];
    console.log([...report, checkTable(targets)].join("\n\n"));
    if (count === PUBLISHED_VECTORS && type === "hnsw") writeFigures("npm run bench -- vectors", report);
  });

program
  .command("search-box")
  .description("Measures search_box beside Meilisearch on real names. With no files of yours, it rewrites its figures.")
  .argument("[files...]", "sets of your own, with a name on each line")
  .option("--rounds <count>", "how often every search is timed", wholeNumber, ROUNDS)
  .option("--misses", "print each text for which sockdex puts another name first")
  .action(async (files: string[], options: { rounds: number; misses?: boolean }) => {
    const { measureSearchBox } = await import("./search-box/index.js");
    const { publishedSets, setIn } = await import("./search-box/names.js");
    const sets = files.length > 0 ? files.map((file) => setIn(userPath(file))) : publishedSets();
    const { paragraphs, targets } = await measureSearchBox(sets, options);
    const report = [...paragraphs, `Measured on ${describeMachine()}.`];
    console.log([...report, checkTable(targets)].join("\n\n"));
    if (files.length === 0) writeFigures("npm run bench -- search-box", report);
  });

program
  .command("elasticsearch")
  .description("Measures Elasticsearch's API beside OpenSearch. At its defaults it rewrites its figures.")
  .option("--rounds <count>", "how often the two take turns", wholeNumber, ROUNDS)
  .option("--profile <folder>", "write a CPU profile of sockdex's daemon there", userPath)
  .action(async (options: { rounds: number; profile?: string }) => {
    const { measureElasticsearch } = await import("./elasticsearch.js");
    const { paragraphs, targets } = await measureElasticsearch(options);
    const report = [...paragraphs, `Measured on ${describeMachine()}.`];
    console.log([...report, checkTable(targets)].join("\n\n"));
    if (options.rounds === ROUNDS && !options.profile) writeFigures("npm run bench -- elasticsearch", report);
  });

program
  .command("relevance")
  .description("Scores text, vector and hybrid search against judgements.")
  .argument("<folder>", "holds docs.jsonl, queries.jsonl and qrels.tsv", userPath)
  .option("--model <name>", "for the local embedder", "Xenova/all-MiniLM-L6-v2")
  .option("--publish", "rewrite its figures in docs/performance.md")
  .action(async (folder: string, options: { model: string; publish?: boolean }) => {
    const { measureRelevance } = await import("./relevance.js");
    const report = await measureRelevance(folder, options.model);
    console.log(report.join("\n\n"));
    if (options.publish) writeFigures("npm run bench -- relevance", report);
  });

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));
await program.parseAsync().catch((error: Error) => program.error(error.message));
