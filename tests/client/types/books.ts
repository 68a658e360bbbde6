import { connect, defineSchema } from "sockdex/client";

export const schema = defineSchema({
  id_field: "isbn",
  fields: [
    { name: "isbn", type: "str" },
    { name: "title", type: "text", tokenizer: "en_stem", required: true },
    { name: "body", type: "text", stored: false },
    { name: "city", type: "text", fast: true },
    { name: "tags", type: "str", array: true },
    { name: "year", type: "u64" },
    { name: "price", type: "f64" },
    { name: "pages", type: "u64", fast: false },
    { name: "shelf", type: "str", indexed: false },
    { name: "added", type: "date" },
    { name: "lent", type: "bool" },
    { name: "cover", type: "bytes" },
    { name: "meta", type: "json" },
    { name: "place", type: "geo" },
    { name: "author.name", type: "str" },
    { name: "author.born", type: "i64" },
    { name: "look", type: "vector", dim: 3 },
    { name: "meaning", type: "vector", dim: 384, embed: { embedder: "notes", from: ["title"] } },
  ],
});

export const client = await connect();
export const books = await client.createIndex("books", schema);
export const shoes = client.index("shoes", {
  fields: [
    { name: "name", type: "str" },
    { name: "host", type: "ip" },
    { name: "variants", type: "nested" },
    { name: "variants.colour", type: "str", required: true },
    { name: "variants.size", type: "f64" },
    { name: "variants.stock", type: "nested" },
    { name: "variants.stock.count", type: "f64" },
  ],
});
export const notes = client.index("notes", { fields: [{ name: "body", type: "text" }] });
