// An engine explains a score in terms of slots. A reply has the names of their fields.
import type { Explanation } from "../../schemas/methods/search.js";
import { SLOT_NAME, type Slot } from "../engines/layout.js";
import type { Scope } from "./scope.js";

export function explainerFor(scope: Scope): (explanation: Explanation) => Explanation {
  const names = new Map<string, string>();
  for (const { name, slots } of scope.allFields.flatMap(({ byName }) => [...byName.values()])) {
    for (const slot of Object.values(slots) as Slot[]) names.set(slot.name, name);
  }
  const withNames = ({ value, description, details }: Explanation): Explanation => ({
    value: Number(value),
    description: description.replace(SLOT_NAME, (slot) => names.get(slot) ?? slot),
    details: details.map(withNames),
  });
  return withNames;
}
