// A model in the hub's layout that is nothing but a table of three words' vectors, with its weights in a second file.

const varint = (number: number): number[] => (number < 128 ? [number] : [(number & 127) | 128, ...varint(number >> 7)]);

/** A protobuf message from `[field number, value]` pairs. The numbers are those of onnx.proto. */
function message(...fields: [number, number | string | Buffer][]) {
  const bytes = fields.map(([field, value]) => {
    if (typeof value === "number") return [...varint(field << 3), ...varint(value)];
    const content = Buffer.from(value);
    return [...varint((field << 3) | 2), ...varint(content.length), ...content];
  });
  return Buffer.from(bytes.flat());
}

const [FLOAT, INT64, EXTERNAL] = [1, 7, 1];
const tensorNamed = (name: string, type: number) => message([1, name], [2, message([1, message([1, type])])]);

const table = message(
  [1, 3],
  [1, 2],
  [2, FLOAT],
  [8, "table"],
  [13, message([1, "location"], [2, "model.onnx_data"])],
  [14, EXTERNAL],
);
const gather = message([1, "table"], [1, "input_ids"], [2, "last_hidden_state"], [4, "Gather"]);
const graph = message(
  [1, gather],
  [2, "tiny"],
  [5, table],
  [11, tensorNamed("input_ids", INT64)],
  [12, tensorNamed("last_hidden_state", FLOAT)],
);

/** The word "bad" is past the end of the table, as a token that was added to a tokenizer can be. */
const vocab = { "[UNK]": 0, sea: 1, bread: 2, bad: 3 };

export const TINY_MODEL = {
  "config.json": JSON.stringify({ model_type: "bert", "transformers.js_config": { use_external_data_format: true } }),
  "tokenizer_config.json": "{}",
  "tokenizer.json": JSON.stringify({
    added_tokens: [],
    normalizer: null,
    pre_tokenizer: { type: "Whitespace" },
    post_processor: null,
    decoder: null,
    model: { type: "WordPiece", vocab, unk_token: "[UNK]", continuing_subword_prefix: "##" },
  }),
  "onnx/model.onnx": message([1, 8], [7, graph], [8, message([2, 13])]),
  "onnx/model.onnx_data": Buffer.from(new Float32Array([1, 1, 3, 4, 0, 2]).buffer),
};
