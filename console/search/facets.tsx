import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Scalar } from "../../schemas/common.js";
import { formatCount } from "../../schemas/figures.js";
import type { FacetCount } from "../../schemas/methods/search.js";
import { Options, Select } from "../components/select.js";
import { Approximate } from "../components/states.js";
import { navigate, type ViewProps } from "../url-state.js";
import type { ContentProps } from "./frame.js";
import { addFacet, FACET_SIZE, selectionOf, toggleValue } from "./request.js";

function Facet({ field, counts, state }: ViewProps & { field: string; counts: FacetCount[] }): VNode {
  const chosen = selectionOf(state).get(field) ?? [];
  const isExpanded = state.expanded === field;
  const shown = counts.filter(({ value }, at) => isExpanded || at < FACET_SIZE || chosen.includes(value));
  // A chosen value stays in the list even when it is not among the commonest.
  const uncounted = chosen.filter((value) => !counts.some((each) => each.value === value));
  const rows: { value: Scalar; count?: number }[] = [...shown, ...uncounted.map((value) => ({ value }))];
  return (
    <fieldset>
      <legend>
        {field} {counts.some(({ approximate }) => approximate) && <Approximate />}
      </legend>
      {rows.length === 0 && <p class="muted">No values</p>}
      {rows.map(({ value, count }) => (
        <label key={String(value)} class="choice">
          <input type="checkbox" checked={chosen.includes(value)} onChange={() => toggleValue(state, field, value)} />
          <span class="grow">{value === "" ? <i>empty</i> : String(value)}</span>
          {count !== undefined && <span class="number muted">{formatCount(count)}</span>}
        </label>
      ))}
      {counts.length > FACET_SIZE && (
        <button
          type="button"
          class="quiet"
          aria-expanded={isExpanded}
          onClick={() => navigate({ expanded: isExpanded ? undefined : field }, "replace")}
        >
          {isExpanded ? "Show fewer" : "Show more"}
        </button>
      )}
    </fieldset>
  );
}

export function Facets({ facets, index, state }: ContentProps & { facets: Record<string, FacetCount[]> }): VNode {
  // On a phone, open facets would push the results off the screen.
  const [isOpen, setOpen] = useState(() => matchMedia("(width > 760px)").matches);
  const others = index.fastFields.map(({ name }) => name).filter((name) => !Object.hasOwn(facets, name));
  return (
    <details class="facets" open={isOpen} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>Facets</summary>
      <div class="stack">
        {Object.entries(facets).map(([field, counts]) => (
          <Facet key={field} field={field} counts={counts} state={state} />
        ))}
        {others.length > 0 && (
          <Select label="Add a facet" value="" onChange={(field) => addFacet(state, field)}>
            <option value="" disabled>
              Choose a field
            </option>
            <Options names={others} />
          </Select>
        )}
        {index.fastFields.length === 0 && <p class="muted">A facet needs a fast field, and this index has none.</p>}
      </div>
    </details>
  );
}
