import type { VNode } from "preact";
import type { Field, Schema } from "../../schemas/fields.js";
import { formatCount } from "../../schemas/figures.js";
import { nestedPathOf } from "../../schemas/nested.js";
import { Options, Select } from "../components/select.js";
import { Approximate, Await, Empty } from "../components/states.js";
import { type Column, Table } from "../components/table.js";
import { Chips, ClearSearch, type ContentProps, SearchFrame } from "../search/frame.js";
import { filteredQueryOf, TYPING_PAUSE_MS } from "../search/request.js";
import { SCALAR_TYPES } from "../search/searched-index.js";
import { navigate, type ViewProps } from "../url-state.js";
import { useLoad } from "../use-load.js";
import { Chart } from "./chart.js";
import { type Bar, loadSummary, type Metric, type Summary } from "./summary.js";

function BarTable({ summary: { bars, caption, field } }: { summary: Summary }): VNode {
  const most = Math.max(...bars.map(({ count }) => count));
  const columns: Column<Bar>[] = [
    { title: field, cell: ({ label }) => label },
    { title: "Count", class: "number", cell: ({ count }) => formatCount(count) },
    {
      title: "Relative size",
      class: "share",
      cell: ({ count, label }) => <progress value={count} max={most} aria-label={label} />,
    },
  ];
  return <Table label={caption} columns={columns} rows={bars} keyOf={({ start }) => String(start)} />;
}

function Figures({ summary }: { summary: Summary }): VNode {
  const heading = (
    <h2>
      {summary.caption} {summary.approximate && <Approximate />}
    </h2>
  );
  const documents: Metric = { name: "Documents", text: formatCount(summary.documents) };
  return (
    <div class="with-sidebar">
      <dl class="card metrics">
        {[documents, ...summary.metrics].map(({ name, text, approximate }) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>
              {text} {approximate && <Approximate />}
            </dd>
          </div>
        ))}
      </dl>
      {summary.kind === "keyword" ? (
        <section class="stack">
          {heading}
          <BarTable summary={summary} />
        </section>
      ) : (
        <section class="stack">
          <div class="card padded">
            {heading}
            <Chart summary={summary} />
          </div>
          <details>
            <summary>As a table</summary>
            <BarTable summary={summary} />
          </details>
        </section>
      )}
    </div>
  );
}

function FieldSummary({ field, index, state }: ContentProps & { field: string }): VNode {
  const { db, schema } = index;
  const type = schema.fields.find(({ name }) => name === field)?.type;
  const request = { db, field, type, query: filteredQueryOf(index, state), nestedPath: nestedPathOf(schema, field) };
  const loaded = useLoad(request, loadSummary, { delayMs: TYPING_PAUSE_MS });
  return (
    <Await loaded={loaded} remedy={<ClearSearch state={state} />}>
      {(summary) =>
        summary.bars.length > 0 ? (
          <Figures summary={summary} />
        ) : (
          <Empty title={summary.documents === 0 ? "No document matches" : "No matching document has this field"}>
            <ClearSearch state={state} />
          </Empty>
        )
      }
    </Await>
  );
}

/** A time line or a histogram says more than a list of values does, and an id says least. */
function defaultField(fields: Field[], { id_field }: Schema): Field | undefined {
  const others = fields.filter(({ name }) => name !== id_field);
  const ofType = (...types: string[]): Field | undefined => others.find(({ type }) => types.includes(type));
  return ofType("date") ?? ofType("f64", "i64", "u64") ?? others[0] ?? fields[0];
}

function FieldChoice({ index, state }: ContentProps): VNode {
  const fields = index.schema.fields.filter(
    ({ fast, type }) => fast && (type === "json" || SCALAR_TYPES.includes(type)),
  );
  const field = state.field ?? defaultField(fields, index.schema)?.name;
  if (field === undefined) {
    return <Empty title="No field to summarise">It takes a fast field of numbers, dates or whole strings.</Empty>;
  }
  const json = fields.find(({ name, type }) => type === "json" && `${field}.`.startsWith(`${name}.`))?.name;
  const path = json === undefined ? undefined : field.slice(json.length + 1);
  return (
    <>
      <div class="controls">
        <Select label="Field" value={json ?? field} onChange={(name) => navigate({ field: name })}>
          <Options names={[...new Set([...fields.map(({ name }) => name), json ?? field])]} />
        </Select>
        {json !== undefined && (
          <label class="grow">
            Path inside it
            <input
              value={path}
              spellcheck={false}
              onInput={(event) => navigate({ field: `${json}.${event.currentTarget.value}` }, "replace")}
            />
          </label>
        )}
        <Chips state={state} />
      </div>
      {path === "" ? (
        <Empty title="This field holds JSON">
          Type the path of a value inside it, such as <code>size.width</code>.
        </Empty>
      ) : (
        <FieldSummary field={field} index={index} state={state} />
      )}
    </>
  );
}

export function FieldsView({ state }: ViewProps): VNode {
  return <SearchFrame state={state} Content={FieldChoice} />;
}
