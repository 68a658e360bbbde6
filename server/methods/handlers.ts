import type { Mutex, Semaphore } from "async-mutex";
import type { MethodName, Result } from "../../schemas/methods/index.js";
import type { Access } from "../access/access.js";
import type { WithRawJson } from "../common/json/raw-json.js";
import type { DocumentVectors } from "../embedders/document-vectors.js";
import type { Workspace } from "../memory/workspace.js";
import type { CheckedParams } from "./params.js";

/** What the daemon remembers of a connection. */
export interface Session {
  selected: string | undefined;
  /** Locked while one of its writes has yet to take its place in an index's order. */
  writeOrder?: Mutex;
  /** Bounds how many of its writes get ready ahead of their turn. */
  lookAhead?: Semaphore;
  /** Run once the connection has closed and its calls have ended. Absent where each request is a session of its own. */
  onClose?: Set<() => void>;
}

/** Who makes a call. The protocol releases the workspace once it has sent the reply. */
export interface Caller {
  session: Session;
  access: Access;
  workspace: Workspace;
  /** Those that were made for a write before its turn. */
  vectors?: DocumentVectors;
}

/** A method's result as plain data, in which documents are still the text that was stored. */
export type Outcome<Name extends MethodName> = WithRawJson<Result<Name>>;

export type Handlers<Namespace extends string = string> = {
  [Name in MethodName & `${Namespace}.${string}`]: (
    params: CheckedParams<Name>,
    caller: Caller,
  ) => Outcome<Name> | Promise<Outcome<Name>>;
};
