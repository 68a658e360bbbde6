import { SockdexError } from "../../schemas/errors.js";

/** A file was read, and what it holds is wrong. */
export class Damage extends SockdexError {
  constructor(message: string) {
    super("STORAGE_FAILED", message);
  }
}
