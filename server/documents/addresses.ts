// An IP address is indexed as the 32 hex digits of its IPv6 form, which sort as the addresses do.
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { toSlotValue } from "./scalars.js";

const IPV4_PREFIX = "00000000000000000000ffff";

export function decodeAddress(hex: string): string {
  const digits = hex.startsWith(IPV4_PREFIX) ? hex.slice(IPV4_PREFIX.length) : hex;
  return ipaddr.fromByteArray([...Buffer.from(digits, "hex")]).toString();
}

const digitsOf = (address: bigint): string => address.toString(16).padStart(32, "0");

export const addressOf = (address: bigint): string => decodeAddress(digitsOf(address));

/** The first and the last address of a CIDR block. */
export function encodeBlock(text: string): [first: string, last: string] | undefined {
  const [, address = "", length = ""] = /^([^/]+)\/(\d{1,3})$/.exec(text) ?? [];
  const hex = toSlotValue("ip", address);
  const freeBits = (isIP(address) === 4 ? 32 : 128) - Number(length);
  if (hex === undefined || freeBits < 0) return undefined;
  const bits = BigInt(`0x${hex}`);
  const mask = (1n << BigInt(freeBits)) - 1n;
  return [digitsOf(bits & ~mask), digitsOf(bits | mask)];
}
