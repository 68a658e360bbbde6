// Each part of a custom analyzer gives the tokens that OpenSearch's part of that name gives.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createIndex, direct, useDaemon } from "../behaviour/engine.js";

const daemon = useDaemon();
const seed = Number(process.env.SOCKDEX_TEST_SEED ?? 1);

// biome-ignore format: a list of words
const WORDS = [
  "the", "The", "of", "and", "und", "les", "Quick", "foxes", "running", "ponies", "generously", "Häuser", "chevaux", "l'avion",
  "D’Arc", "O'Neil's", "john's", "Wi-Fi", "PowerShot500", "SD-500-42", "XL", "a", "3.14", "1,000", "foo_bar", "x@y.example",
  "café", "Straße", "İstanbul", "ΟΔΟΣ", "東京", "カタカナ", "ภาษาไทย", "한국어", "😀", "c#", "--", "ph", "tv", "/usr/local/bin", "a/b/",
];
const texts = fc.sample(
  fc.array(fc.tuple(fc.constantFrom(...WORDS), fc.constantFrom(" ", " ", " ", ", ", "\n", "")), {
    minLength: 1,
    maxLength: 6,
  }),
  { seed, numRuns: 60 },
);
const TEXTS = [...WORDS, ...texts.map((pieces) => pieces.flat().join(""))];

const tokenizer = (type: string, options = {}) => ({ tokenizer: { type, ...options } });
const filter = (type: string, options = {}) => ({ tokenizer: "whitespace", filter: [{ type, ...options }] });

async function differences(analyzer: object, samples: string[], { offsets = true, ordered = true } = {}) {
  const index = await createIndex(daemon(), { analyzers: { own: analyzer } }, [], "embedded");
  const show = (tokens: [string, number, number][]) => {
    const each = tokens.map((token) => (offsets ? token.join(" ") : token[0]));
    return (ordered ? each : each.sort()).join(" | ");
  };
  const found: string[] = [];
  for (const text of samples) {
    const { tokens } = await index.call("schema.analyze", { tokenizer: "own", text });
    const ours = show(tokens.map(({ text, start, end }) => [text, start, end]));
    const reply = await direct("POST", "/_analyze", { ...analyzer, text });
    const kept = reply.tokens.filter(({ token }) => token !== "");
    const theirs = show(kept.map(({ token, start_offset, end_offset }) => [token, start_offset, end_offset]));
    if (ours !== theirs) found.push(`${JSON.stringify(text)}\n  ours:   ${ours}\n  theirs: ${theirs}`);
  }
  return found.slice(0, 3);
}

test.each([
  tokenizer("standard"),
  tokenizer("whitespace"),
  tokenizer("keyword"),
  tokenizer("letter"),
  tokenizer("pattern"),
  tokenizer("pattern", { pattern: "([a-z]+)\\W", group: 1, flags: "CASE_INSENSITIVE" }),
  tokenizer("pattern", { pattern: "[\\s\\p{Punct}]|\\Q.\\E" }),
  tokenizer("ngram"),
  tokenizer("ngram", { min_gram: 2, max_gram: 3, token_chars: ["letter", "punctuation"] }),
  tokenizer("edge_ngram"),
  tokenizer("edge_ngram", {
    min_gram: 2,
    max_gram: 5,
    token_chars: ["letter", "digit", "custom"],
    custom_token_chars: "-",
  }),
  tokenizer("path_hierarchy"),
  tokenizer("path_hierarchy", { skip: 1, replacement: "|" }),
  tokenizer("path_hierarchy", { reverse: true }),
  tokenizer("path_hierarchy", { reverse: true, skip: 1, delimiter: "-" }),
  filter("lowercase"),
  filter("asciifolding"),
  filter("asciifolding", { preserve_original: true }),
  filter("stop"),
  filter("stop", { stopwords: ["_german_", "_french_", "quick"], ignore_case: true }),
  filter("stemmer"),
  ...["porter2", "minimal_english", "possessive_english", "swedish", "spanish"].map((language) =>
    filter("stemmer", { language }),
  ),
  filter("snowball", { language: "English" }),
  { tokenizer: "whitespace", filter: ["elision"] },
  filter("elision", { articles: ["l", "d"] }),
  filter("elision", { articles: ["l", "d"], articles_case: true }),
  { tokenizer: "whitespace", filter: ["edge_ngram"] },
  filter("edge_ngram", { min_gram: 2, max_gram: 4, preserve_original: true }),
  filter("ngram"),
  filter("shingle"),
  filter("shingle", { min_shingle_size: 2, max_shingle_size: 3, output_unigrams: false, token_separator: "+" }),
  filter("shingle", { output_unigrams: false, output_unigrams_if_no_shingles: true }),
  filter("length", { min: 3, max: 6 }),
  { tokenizer: { type: "pattern", pattern: "," }, filter: ["trim"] },
  filter("unique"),
])("%j", async (analyzer) => {
  expect(await differences(analyzer, TEXTS)).toEqual([]);
});

test("the English stemmer agrees on every word of the manual, with every ending", async () => {
  const pages = readdirSync("docs").filter((name) => name.endsWith(".md"));
  const manual = pages.map((page) => readFileSync(join("docs", page), "utf8").toLowerCase());
  const words = [...new Set(manual.join(" ").match(/\p{L}+/gu))];
  const endings = ["", "s", "ed", "ing", "ly", "ology", "ation", "ness", "ible", "y"];
  const samples = endings.map((ending) => words.map((word) => word + ending).join(" "));
  expect(words.length).toBeGreaterThan(1000);
  expect(await differences(filter("stemmer"), samples)).toEqual([]);
});

// Alternatives may come in another order, and OpenSearch moves their offsets so that none goes backwards.
test.each([
  filter("word_delimiter_graph"),
  filter("word_delimiter_graph", { catenate_words: true, catenate_numbers: true, preserve_original: true }),
  filter("word_delimiter_graph", { catenate_all: true, generate_number_parts: false, split_on_case_change: false }),
  filter("word_delimiter_graph", {
    split_on_numerics: false,
    stem_english_possessive: false,
    protected_words: ["Wi-Fi"],
  }),
  filter("word_delimiter_graph", { type_table: ["- => ALPHA", "\\u0023 => ALPHANUM"] }),
  filter("synonym", { synonyms: ["tv, television, flat screen", "the of => both", "XL => extra large, big"] }),
  filter("synonym", { synonyms: ["tv, a, XL"], expand: false }),
])("%j", async (analyzer) => {
  expect(await differences(analyzer, TEXTS, { offsets: false, ordered: false })).toEqual([]);
});

// OpenSearch's offsets take in a tag that follows a token, which would leave a highlight unbalanced.
test.each([
  "html_strip",
  { type: "html_strip", escaped_tags: ["b"] },
  { type: "mapping", mappings: ["ph => f", "p => b", "- => \\u0020", "'s => "] },
  { type: "pattern_replace", pattern: "(\\w+)-(\\d*)", replacement: "$2\\$$1" },
])("%j", async (charFilter) => {
  const pages = [
    "<p>I&#39;m so <b>hap</b>py</p><P>a<br/>b</P>",
    "1 < 2 &amp;&#x41;&#66; &unknown; &lt;b&gt;",
    '<a href="x>y">link</a><!-- <i>no</i> -->s<script>if (a<b) x</script><style>p {}</style>end',
    "<!DOCTYPE html><![CDATA[<kept>]]> caf&eacute;&nbsp;noir",
  ];
  const analyzer = { char_filter: [charFilter], tokenizer: "whitespace" };
  expect(await differences(analyzer, [...pages, ...TEXTS], { offsets: false })).toEqual([]);
});
