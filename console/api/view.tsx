import type { VNode } from "preact";
import { isObject, type JsonObject, parseJson, stringifyJson } from "../../schemas/json.js";
import { Code, CopyButton } from "../components/code.js";
import { Options, Select } from "../components/select.js";
import { Await, Empty, Failure, Message } from "../components/states.js";
import { type Column, Table } from "../components/table.js";
import { credentials } from "../credentials.js";
import { navigate, type ViewProps } from "../url-state.js";
import { useLoad } from "../use-load.js";
import { exampleParams, loadMethods, type Method, onlyReads, type Param, typeOf } from "./openrpc.js";
import { Run } from "./run.js";
import { asCurl, asTypeScript } from "./snippets.js";

const DEFAULT_METHOD = "search.query";

const PARAM_COLUMNS: Column<Param>[] = [
  {
    title: "Parameter",
    class: "name",
    cell: ({ name, required }) => (
      <>
        <code>{name}</code>
        {required && <small>required</small>}
      </>
    ),
  },
  { title: "Type", class: "wide-only muted", cell: ({ schema }) => typeOf(schema) },
  { title: "Meaning", cell: ({ schema }) => <Message text={schema.description ?? ""} /> },
];

function readParams(text: string): JsonObject | Error {
  try {
    const params = parseJson(text.trim() || "{}");
    return isObject(params) ? params : new Error("The params must be a JSON object.");
  } catch (error) {
    return new Error(`The params are not JSON: ${(error as Error).message}`);
  }
}

function Snippet({ method, params, state }: ViewProps & { method: string; params: JsonObject }): VNode {
  const isCurl = state.copy === "curl";
  const given = credentials();
  return (
    <>
      <div class="segments">
        <button type="button" aria-pressed={!isCurl} onClick={() => navigate({ copy: undefined }, "replace")}>
          TypeScript
        </button>
        <button type="button" aria-pressed={isCurl} onClick={() => navigate({ copy: "curl" }, "replace")}>
          curl
        </button>
      </div>
      <Code
        title={isCurl ? "Call with curl" : "Call in TypeScript"}
        text={(isCurl ? asCurl : asTypeScript)(method, params)}
      />
      {isCurl && given?.socket && (
        <p class="muted">
          Set <code>SOCKDEX_KEY</code> to this session's key, which works while <code>sockdex console</code> runs.{" "}
          <CopyButton text={given.key} label="Copy the key" />
        </p>
      )}
    </>
  );
}

function MethodPage({ method, state }: ViewProps & { method: Method }): VNode {
  const text = state.params ?? stringifyJson(exampleParams(method, state.db), 2);
  const params = readParams(text);
  return (
    <>
      <p>
        <Message text={method.summary} />{" "}
        <span class={`badge ${onlyReads(method) ? "" : "warning"}`}>{method["x-access"]} access</span>
      </p>
      <div class="halves">
        <div class="stack">
          <label>
            Params
            <textarea
              value={text}
              rows={Math.min(Math.max(text.split("\n").length, 4), 20)}
              spellcheck={false}
              aria-invalid={params instanceof Error}
              onInput={(event) => navigate({ params: event.currentTarget.value }, "replace")}
            />
          </label>
          {params instanceof Error ? (
            <Failure error={params} />
          ) : (
            <>
              <Run key={method.name + text} method={method} params={params} />
              <Snippet method={method.name} params={params} state={state} />
            </>
          )}
        </div>
        {method.params.length === 0 ? (
          <Empty title="It takes no params" />
        ) : (
          <Table label="Parameters" columns={PARAM_COLUMNS} rows={method.params} keyOf={({ name }) => name} />
        )}
      </div>
    </>
  );
}

export function ApiView({ state }: ViewProps): VNode {
  const loaded = useLoad(null, (_, signal) => loadMethods(signal));
  const name = state.method ?? DEFAULT_METHOD;
  return (
    <Await loaded={loaded}>
      {(methods) => {
        const method = methods.find((each) => each.name === name);
        return (
          <>
            <div class="controls">
              <Select
                label="Method"
                value={name}
                onChange={(chosen) => navigate({ method: chosen, params: undefined })}
              >
                <Options names={methods.map((each) => each.name).sort()} />
              </Select>
            </div>
            {method ? (
              <MethodPage method={method} state={state} />
            ) : (
              <Empty title={`No method is named "${name}"`}>Choose one above.</Empty>
            )}
          </>
        );
      }}
    </Await>
  );
}
