// The indexes that the console's tests look at.
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "../../client/index.js";
import { BOOKS, commandFor } from "../cli/sockdex.js";
import type { TestDaemon } from "../support/daemon.js";

export const MARKUP = '<img src=x onerror="alert(1)"><script>alert(2)</script>';
export const MARKUP_FIELD = "<b onclick=alert(3)>tag</b>";
export const LARGEST = 18446744073709551615n;

const range = (length: number) => Array.from({ length }, (_, at) => at);
const fieldsOf = (types: Record<string, string>) => Object.entries(types).map(([name, type]) => ({ name, type }));

const INDEXES = {
  empty: { schema: {}, documents: [] },
  markup: {
    schema: { fields: fieldsOf({ title: "text", [MARKUP_FIELD]: "str", serial: "u64" }) },
    documents: [LARGEST, LARGEST - 1n].map((serial) => ({
      title: `whale ${MARKUP} <em>&amp;</em>`,
      [MARKUP_FIELD]: MARKUP,
      serial,
    })),
  },
  readings: {
    schema: { fields: fieldsOf({ at: "date", level: "f64" }) },
    documents: range(45).map((day) => ({ at: new Date(Date.UTC(2024, 0, 1 + day)).toISOString(), level: day / 2 })),
  },
  shapes: {
    schema: {
      fields: [
        ...fieldsOf({
          name: "text",
          parts: "nested",
          "parts.label": "text",
          "parts.weight": "u64",
          extra: "json",
          place: "geo",
        }),
        { name: "embedding", type: "vector", dim: 2 },
      ],
    },
    documents: [
      {
        name: "kite",
        parts: [
          { label: "spar", weight: 2 },
          { label: "sail", weight: 4 },
        ],
        extra: { size: { width: 7 } },
        place: { lat: 60, lon: 10 },
        embedding: [1, 0],
      },
    ],
  },
  wide: {
    schema: {},
    documents: range(2).map(() => Object.fromEntries(range(400).map((at) => [`field${at}`, `some word${at}`]))),
  },
  wrecked: { schema: {}, documents: [{ note: "lost" }] },
};

export async function addIndexes(daemon: TestDaemon) {
  await commandFor(daemon.socket)(["import", "books", BOOKS]);
  const client = await connect({ socket: daemon.socket });
  for (const [db, { schema, documents }] of Object.entries(INDEXES)) {
    await client.call("db.create", { name: db, schema });
    if (documents.length > 0) await client.call("doc.add_batch", { db, documents, refresh: true });
  }
  await client.close();

  await daemon.terminate();
  const files = readdirSync(daemon.dir, { recursive: true, encoding: "utf8" });
  const stored = files.filter((name) => /wrecked.*\.json$/.test(name));
  for (const name of stored) writeFileSync(join(daemon.dir, name), "not JSON");
  await daemon.restart();
}
