/** A request in OpenSearch's own JSON. Its queries must be plain ones. */
export function inOwnJson(request: unknown) {
  return JSON.parse(JSON.stringify(request), (key, node) => {
    if (key === "sources") return node.map(withoutShardSize);
    // By default each shard offers only its best few terms, and the counts can fall short.
    if ((key === "terms" && node.field) || key === "multi_terms") return { ...node, shard_size: 10_000 };
    const { type, field, ...options } = node ?? {};
    return type ? { [type]: { [field]: options } } : node;
  });
}

const withoutShardSize = (source: object) =>
  JSON.parse(JSON.stringify(source, (key, node) => (key === "shard_size" ? undefined : node)));
