// Encryption in age's format (https://age-encryption.org/v1). It is done here, so that no key reaches the daemon.
import { readFile } from "node:fs/promises";
import { ReadableStream } from "node:stream/web";
import { Decrypter, Encrypter } from "age-encryption";
import { EXIT, Failure, quote, unreadable } from "../failure.js";

type Bytes = AsyncIterable<Uint8Array>;

// Node 20 has this function, which its types lack.
const toWebStream = (bytes: Bytes): ReadableStream<Uint8Array> =>
  (ReadableStream as unknown as { from(bytes: Bytes): ReadableStream<Uint8Array> }).from(bytes);

/** Checks the recipients at once, and returns the function that encrypts to them. */
export function encrypterTo(recipients: string[]): (plain: Bytes) => Bytes {
  const encrypter = new Encrypter();
  for (const recipient of recipients) {
    try {
      encrypter.addRecipient(recipient);
    } catch {
      const given = /AGE-SECRET-KEY-/i.test(recipient) ? "a private key" : quote(recipient);
      const message = `--recipient takes an age public key (age1...), and got ${given}. \`age-keygen -y FILE\` prints one.`;
      throw new Failure(message, EXIT.usage);
    }
  }
  return async function* (plain) {
    yield* await encrypter.encrypt(toWebStream(plain));
  };
}

/** Each chunk is authenticated before it is yielded, and the end of the file before the iteration ends. */
export async function* decrypt(encrypted: Bytes, name: string, identityFile: string): AsyncGenerator<Uint8Array> {
  const decrypter = await readIdentities(identityFile);
  try {
    yield* await decrypter.decrypt(toWebStream(encrypted));
  } catch (error) {
    if (error instanceof Failure) throw error;
    const problem = (error as Error).message.startsWith("no identity matched")
      ? `it was not encrypted to any key in ${identityFile}`
      : "it is cut short or has been changed";
    throw new Failure(`Cannot decrypt ${name}: ${problem}.`);
  }
}

/** Reads a file as age-keygen writes it. An error never quotes a line, which may hold a key. */
async function readIdentities(path: string): Promise<Decrypter> {
  const text = await readFile(path, "utf8").catch((error) => Promise.reject(unreadable(path, error)));
  const lines = text.split("\n").map((line) => line.trim());
  const isKey = (line: string): boolean => line !== "" && !line.startsWith("#");
  if (!lines.some(isKey)) throw new Failure(`${path} holds no age private key.`);
  const decrypter = new Decrypter();
  for (const [at, line] of lines.entries()) {
    try {
      if (isKey(line)) decrypter.addIdentity(line);
    } catch {
      const hint = "For another kind of key, pipe `age --decrypt` into `sockdex snapshot import -`.";
      throw new Failure(`Line ${at + 1} of ${path} is not an age private key (AGE-SECRET-KEY-1...). ${hint}`);
    }
  }
  return decrypter;
}
