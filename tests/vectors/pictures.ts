// Small PNG files, and a toy model that puts them and the names of colours in one space.
import { crc32, deflateSync, inflateSync } from "node:zlib";

const SIGNATURE = Buffer.from("89504e470d0a1a0a", "hex");
const COLOURS = ["red", "green", "blue"];

function chunk(type: string, data: Buffer) {
  const framed = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  framed.writeUInt32BE(data.length);
  framed.writeUInt32BE(crc32(framed.subarray(4, -4)), framed.length - 4);
  return framed;
}

/** One row of `[red, green, blue]` pixels, in base64. The level of compression changes its bytes, and no pixel. */
export function png(pixels: number[][], level = 9) {
  const header = Buffer.from([0, 0, 0, pixels.length, 0, 0, 0, 1, 8, 2, 0, 0, 0]);
  const row = deflateSync(Buffer.from([0, ...pixels.flat()]), { level });
  return Buffer.concat([SIGNATURE, chunk("IHDR", header), chunk("IDAT", row), chunk("IEND", Buffer.alloc(0))]).toString(
    "base64",
  );
}

/** The mean colour of the decoded pixels. */
function colourOf(image: string) {
  const file = Buffer.from(image, "base64");
  if (file.toString("base64") !== image || !file.subarray(0, 8).equals(SIGNATURE)) return undefined;
  const start = file.indexOf("IDAT") + 4;
  const samples = inflateSync(file.subarray(start, start + file.readUInt32BE(start - 8))).subarray(1);
  return COLOURS.map(
    (_, channel) =>
      samples.reduce((sum, sample, at) => sum + (at % 3 === channel ? sample : 0), 0) / (samples.length / 3),
  );
}

export function answerInColours({ texts, images }) {
  const embeddings =
    images?.map(colourOf) ?? texts.map((text) => COLOURS.map((name) => (text.includes(name) ? 1 : 0.01)));
  return embeddings.includes(undefined)
    ? { status: 400, body: { error: "cannot identify image file" } }
    : { body: { embeddings } };
}
