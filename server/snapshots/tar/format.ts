// What the tar reader and writer share.
import { SockdexError } from "../../../schemas/errors.js";

export const BLOCK_BYTES = 512;
/** An archive ends with two blocks of zeros. */
export const END_BYTES = 2 * BLOCK_BYTES;

/** The number of zeros that fill the last block of an entry. */
export function paddingAfter(size: number): number {
  return (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES;
}

/** `problem` is a clause, such as "it is cut short". */
export function invalidArchive(problem: string): SockdexError {
  return new SockdexError("INVALID_ARCHIVE", `The archive cannot be imported: ${problem}.`);
}
