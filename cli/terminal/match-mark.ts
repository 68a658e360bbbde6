import { randomUUID } from "node:crypto";

/** The highlight tag before and after each match. It is random, so that a document's own text cannot imitate it. */
export const MATCH_MARK: string = `<${randomUUID()}>`;
