import type { VNode } from "preact";
import type { Field } from "../../schemas/fields.js";
import { JsonCode } from "../components/code.js";
import { Await, Empty } from "../components/states.js";
import { type Column, Table } from "../components/table.js";
import { call } from "../rpc.js";
import { hrefOf } from "../url-state.js";
import { useLoad } from "../use-load.js";

/** A dynamic index gains fields as documents come. */
const REFRESH_MS = 10_000;

function optionsOf(field: Field): string {
  const flags = (["indexed", "stored", "fast"] as const).filter((flag) => field[flag]);
  const details = [
    field.tokenizer && `${field.tokenizer} tokenizer`,
    field.dim && `${field.dim} dimensions`,
    field.metric,
  ];
  return [...flags, ...details].filter(Boolean).join(", ");
}

const COLUMNS: Column<Field>[] = [
  { title: "Field", cell: ({ name }) => name },
  { title: "Type", cell: ({ type }) => <span class="badge">{type}</span> },
  { title: "Options", class: "muted", cell: optionsOf },
];

export function SchemaSection({ db }: { db: string }): VNode {
  const loaded = useLoad({ db }, (params, signal) => call("schema.get", params, signal), { refreshMs: REFRESH_MS });
  return (
    <section class="stack">
      <div class="row">
        <h2>Schema of {db}</h2>
        <a href={hrefOf({ view: "search", db })}>Search it</a>
      </div>
      <Await loaded={loaded}>
        {(schema) => (
          <>
            {schema.fields.length === 0 ? (
              <Empty title="No fields yet">{schema.dynamic === true && "They are detected as documents come."}</Empty>
            ) : (
              <Table label="Schema" columns={COLUMNS} rows={schema.fields} keyOf={({ name }) => name} />
            )}
            <details>
              <summary>As JSON</summary>
              <JsonCode title="Schema" value={schema} />
            </details>
          </>
        )}
      </Await>
    </section>
  );
}
