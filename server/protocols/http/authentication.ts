import type { IncomingMessage } from "node:http";
import { SockdexError } from "../../../schemas/errors.js";
import type { Access } from "../../access/access.js";
import { KEY_PREFIX, type Keys } from "../../access/keys.js";

/** The part after the colon of a base64 "NAME:SECRET". */
function secretIn(encoded: string): string {
  const pair = Buffer.from(encoded, "base64").toString();
  return pair.slice(pair.indexOf(":") + 1);
}

export function keyIn(authorization: string = ""): string | undefined {
  const [, scheme = "", credentials = ""] = /^(\w+) +(\S+) *$/.exec(authorization) ?? [];
  switch (scheme.toLowerCase()) {
    case "bearer":
      return credentials;
    case "basic":
      return secretIn(credentials);
    // Elasticsearch's clients send a key as it is, but encode one that they were given with an id.
    case "apikey":
      return credentials.startsWith(KEY_PREFIX) ? credentials : secretIn(credentials);
    default:
      return undefined;
  }
}

export function authenticate({ headers }: IncomingMessage, keys: Keys): Access {
  const key = keyIn(headers.authorization);
  if (key) return keys.authenticate(key);
  throw new SockdexError(
    "UNAUTHORIZED",
    'This needs a key, as "Authorization: Bearer KEY". `sockdex key create` makes one.',
  );
}
