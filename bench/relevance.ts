// Scores text, vector and hybrid search on a folder of docs.jsonl, queries.jsonl and qrels.tsv.
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { stringify } from "smol-toml";
import { type Client, connect, type Params } from "../client/index.js";
import { table } from "./report/format.js";
import { CACHE, ROOT, scratchFolder } from "./support/paths.js";
import { launch, onceListening, stop } from "./support/processes.js";

const DEPTH = 10;
const BATCH = 100;
const TOKENIZERS = ["default", "en_stem"] as const;
/** The options of knn in each hybrid search: the defaults, a deeper one, and those of `sockdex search --hybrid`. */
const FUSIONS = [
  { fusion: "rank", k: 10 },
  { fusion: "rank", k: 100 },
  { fusion: "score", k: 200 },
] as const;

interface Passage {
  id: string;
  text: string;
}

/** The grade of each relevant document, by its id. */
type Grades = Map<string, number>;

const linesOf = (path: string): string[] =>
  readFileSync(path, "utf8")
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);

/** A record has an `id` or `_id`, and its text is all of its other strings. */
function readPassages(path: string): Passage[] {
  return linesOf(path).map((line) => {
    const { id, _id, ...rest } = JSON.parse(line);
    if ((id ?? _id) === undefined) throw new Error(`A record in ${path} has no id.`);
    const strings = Object.values(rest).filter((value) => typeof value === "string");
    return { id: String(id ?? _id), text: strings.join("\n") };
  });
}

/** Reads lines of query, document and grade. A header line, and grades of 0 or less, are skipped. */
function readJudgements(path: string): Map<string, Grades> {
  const judgements = new Map<string, Grades>();
  for (const line of linesOf(path)) {
    const [query = "", document = "", grade] = line.split("\t");
    if (Number(grade) > 0) judgements.set(query, (judgements.get(query) ?? new Map()).set(document, Number(grade)));
  }
  return judgements;
}

function ndcg(ranking: string[], grades: Grades, gainOf: (grade: number) => number): number {
  const discounted = (ordered: number[]): number =>
    ordered.slice(0, DEPTH).reduce((sum, grade, at) => sum + gainOf(grade) / Math.log2(at + 2), 0);
  return discounted(ranking.map((id) => grades.get(id) ?? 0)) / discounted([...grades.values()].sort((a, b) => b - a));
}

/** One index holds the text under each tokenizer, so that it is embedded only once. */
async function load(client: Client, documents: Passage[]): Promise<void> {
  const { embeddings } = await client.call("embed.text", { embedder: "model", texts: ["its length"] });
  const embed = { embedder: "model", from: ["default"] };
  const fields = [
    { name: "id", type: "str" } as const,
    { name: "meaning", type: "vector", dim: embeddings[0]?.length, embed } as const,
    ...TOKENIZERS.map((tokenizer) => ({ name: tokenizer, type: "text", tokenizer }) as const),
  ];
  await client.call("db.create", { name: "relevance", schema: { fields, id_field: "id" } });
  await client.call("db.select", { name: "relevance" });
  for (let start = 0; start < documents.length; start += BATCH) {
    const batch = documents.slice(start, start + BATCH).map(({ id, text }) => ({ id, default: text, en_stem: text }));
    await client.call("doc.add_batch", { documents: batch });
  }
  await client.call("index.commit");
}

type Ranker = (text: string) => Params<"search.query">;

function rankers(): [name: string, Ranker][] {
  const byWords = TOKENIZERS.flatMap((field): [string, Ranker][] => [
    [`match, ${field}`, (value) => ({ query: { type: "match", field, value } })],
    [`search box, ${field}`, (value) => ({ query: { type: "search_box", value, fields: [field] } })],
  ]);
  const hybrids = FUSIONS.flatMap((knn) =>
    byWords.map(([name, rank]): [string, Ranker] => [
      `${name}, fused by ${knn.fusion}, k = ${knn.k}`,
      (text) => ({ ...rank(text), knn: { field: "meaning", text, ...knn } }),
    ]),
  );
  return [...byWords, ["vector", (text) => ({ knn: { field: "meaning", text, k: DEPTH } })], ...hybrids];
}

/** Returns the paragraphs of the report. */
export async function measureRelevance(data: string, model: string): Promise<string[]> {
  const documents = readPassages(join(data, "docs.jsonl"));
  const judgements = readJudgements(join(data, "qrels.tsv"));
  const queries = readPassages(join(data, "queries.jsonl")).filter(({ id }) => judgements.has(id));
  if (queries.length === 0) throw new Error("qrels.tsv judges none of the queries.");

  const folder = scratchFolder();
  const config = join(folder, "config.toml");
  const socket = join(folder, "socket");
  const embedder = { type: "local", model, cache_dir: join(CACHE, "models"), timeout_ms: 600_000 };
  writeFileSync(config, stringify({ embedders: { model: embedder } }));
  const flags = ["--config", config, "--dir", join(folder, "data"), "--socket", socket];
  const daemon = launch(process.execPath, [join(ROOT, "dist/cli/main.js"), "serve", ...flags], "ignore");
  const client = await onceListening(daemon, () => connect({ socket }));
  try {
    await load(client, documents);
    const rows: string[][] = [];
    for (const [name, rank] of rankers()) {
      let binary = 0;
      let graded = 0;
      for (const { id, text } of queries) {
        const { hits } = await client.call("search.query", { ...rank(text), limit: DEPTH });
        const ranking = hits.map((hit) => hit.id);
        const grades = judgements.get(id) as Grades;
        binary += ndcg(ranking, grades, Math.sign);
        graded += ndcg(ranking, grades, (grade) => grade);
      }
      rows.push([name, ...[binary, graded].map((sum) => (sum / queries.length).toFixed(3))]);
    }
    return [
      `\`${basename(data)}\`: ${documents.length} documents and ${queries.length} queries, embedded by \`${model}\`.`,
      table(["search", `nDCG@${DEPTH}, binary gains`, `nDCG@${DEPTH}, grades as gains`], rows),
    ];
  } finally {
    await client.close();
    await stop(daemon);
  }
}
