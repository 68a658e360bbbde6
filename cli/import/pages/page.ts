import type { JsonObject } from "../../../schemas/json.js";

/** What a file of prose gives its document. */
export interface Page {
  title?: string;
  /** Front matter, or an HTML page's description and its kin. */
  properties: JsonObject;
  body: string;
}
