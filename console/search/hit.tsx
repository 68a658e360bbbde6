import type { VNode } from "preact";
import type { Schema } from "../../schemas/fields.js";
import type { Hit } from "../../schemas/methods/search.js";
import { valueAt } from "../../schemas/value-at.js";
import { JsonCode } from "../components/code.js";
import { Await, Empty } from "../components/states.js";
import { textOf } from "../format.js";
import { call } from "../rpc.js";
import { navigate } from "../url-state.js";
import { useLoad } from "../use-load.js";
import type { ContentProps } from "./frame.js";
import { MATCH_MARK } from "./request.js";

const MAX_FIELDS = 8;
const MAX_CHARS = 240;
/** A longer value gets a line of its own. */
const SHORT_CHARS = 48;

interface Shown {
  name: string;
  /** With `MATCH_MARK` around each match. */
  text: string;
}

function Marked({ text }: { text: string }): VNode {
  return <>{text.split(MATCH_MARK).map((part, at) => (at % 2 === 1 ? <mark key={at}>{part}</mark> : part))}</>;
}

function shownValue({ doc, highlight = {} }: Hit, name: string): Shown[] {
  const fragments = Object.hasOwn(highlight, name) ? highlight[name] : undefined;
  if (fragments) return [{ name, text: fragments.join(" … ") }];
  const text = textOf(valueAt(doc, name) ?? "");
  return text === "" ? [] : [{ name, text: text.length > MAX_CHARS ? `${text.slice(0, MAX_CHARS)}…` : text }];
}

/** The heading, and then the first fields of the document and any others that matched. */
function layoutOf(hit: Hit, { fields, id_field }: Schema): { heading?: Shown; rest: Shown[] } {
  const listed = fields.filter(
    ({ name, type }) => name !== id_field && type !== "vector" && type !== "bytes" && type !== "nested",
  );
  const names = fields.length > 0 ? listed.map(({ name }) => name) : Object.keys(hit.doc);
  const values = names.flatMap((name) => shownValue(hit, name));
  const texts = new Set(listed.filter(({ type }) => type === "text").map(({ name }) => name));
  const heading = values.find(({ name }) => /^(title|name)$/i.test(name)) ?? values.find(({ name }) => texts.has(name));
  const others = values.filter((value) => value !== heading);
  return { heading, rest: others.filter(({ text }, at) => at < MAX_FIELDS || text.includes(MATCH_MARK)) };
}

/** Unlike `doc.get`, a search can also give the fields that are not stored. */
function WholeDocument({ db, id }: { db: string; id: string }): VNode {
  const loaded = useLoad({ db, id }, (_, signal) =>
    call("search.query", { db, query: { type: "ids", values: [id] }, fields: ["*"] }, signal),
  );
  return (
    <Await loaded={loaded}>
      {({ hits: [hit] }) =>
        hit ? <JsonCode title={`Document ${id}`} value={hit.doc} /> : <Empty title="This document has been deleted" />
      }
    </Await>
  );
}

/** Ids are only unique within one index. */
export const keyOfHit = ({ db, id }: Hit): string => (db === undefined ? id : `${db}/${id}`);

export function HitItem({ hit, index, state }: ContentProps & { hit: Hit }): VNode {
  const { heading, rest } = layoutOf(hit, index.schema);
  const key = keyOfHit(hit);
  const isOpen = state.doc === key;
  return (
    <li>
      <div class="row">
        <h3>{heading ? <Marked text={heading.text} /> : key}</h3>
        <button
          type="button"
          class="quiet"
          aria-expanded={isOpen}
          onClick={() => navigate({ doc: isOpen ? undefined : key }, "replace")}
        >
          Document
        </button>
      </div>
      <dl>
        {[...(heading ? [{ name: "id", text: key }] : []), ...rest].map(({ name, text }, at) => (
          <div key={at} class={text.replaceAll(MATCH_MARK, "").length > SHORT_CHARS ? "long" : undefined}>
            <dt>{name}</dt>
            <dd>
              <Marked text={text} />
            </dd>
          </div>
        ))}
      </dl>
      {isOpen && <WholeDocument db={hit.db ?? index.db} id={hit.id} />}
    </li>
  );
}
