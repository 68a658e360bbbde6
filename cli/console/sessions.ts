import { createHash, randomBytes } from "node:crypto";

/** Secrets are looked up by digest, so that the time of a lookup says nothing about them. */
const digestOf = (secret: string): string => createHash("sha256").update(secret).digest("hex");

function addSecret(digests: Set<string>): string {
  const secret = randomBytes(24).toString("base64url");
  digests.add(digestOf(secret));
  return secret;
}

/** The one-time keys of links, and the sessions that they were traded for. All end with the process. */
export class Sessions {
  private readonly oneTimeKeys = new Set<string>();
  private readonly sessionKeys = new Set<string>();

  newOneTimeKey(): string {
    return addSecret(this.oneTimeKeys);
  }

  /** Returns the new session's key, unless the one-time key is unknown or used. */
  open(oneTimeKey: string): string | undefined {
    const wasUnused = this.oneTimeKeys.delete(digestOf(oneTimeKey));
    return wasUnused ? addSecret(this.sessionKeys) : undefined;
  }

  has(sessionKey: string): boolean {
    return this.sessionKeys.has(digestOf(sessionKey));
  }
}
