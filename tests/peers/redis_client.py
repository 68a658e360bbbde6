"""redis-py's own calls against the daemon at a URL. It prints "done" if every answer is right."""

import sys

import redis
from redis.commands.search import reducers
from redis.commands.search.aggregation import AggregateRequest, Desc
from redis.commands.search.field import GeoField, NumericField, TagField, TextField
from redis.commands.search.index_definition import IndexDefinition, IndexType
from redis.commands.search.query import GeoFilter, NumericFilter, Query


def same(actual, expected):
    assert actual == expected, f"{actual!r} is not {expected!r}"


def check(client):
    index = client.ft("idx:shop")
    fields = [TextField("title", weight=2), NumericField("price", sortable=True), TagField("kind"), GeoField("place")]
    index.create_index(fields, definition=IndexDefinition(prefix=["item:"], index_type=IndexType.HASH))

    pipeline = client.pipeline(transaction=False)
    for n in range(300):
        item = {"title": f"tide {n}", "price": n, "kind": "odd" if n % 2 else "even", "place": f"{n / 10},50"}
        pipeline.hset(f"item:{n}", mapping=item)
    same(pipeline.execute(), [4] * 300)
    same(client.hset("item:blob", "photo", bytes(range(256))), 1)
    same(client.hgetall("item:blob"), {b"photo": bytes(range(256))})
    same(client.delete("item:blob", "item:none"), 1)

    query = Query("tides @kind:{odd}").add_filter(NumericFilter("price", 10, 20)).sort_by("price", asc=False)
    found = index.search(query.return_fields("price").paging(1, 2))
    same((found.total, [(doc.id, doc.price) for doc in found.docs]), (5, [("item:17", "17"), ("item:15", "15")]))
    # At this latitude, a tenth of a degree of longitude is 7.1 km.
    same(index.search(Query("*").add_filter(GeoFilter("place", 1, 50, 8)).no_content()).total, 3)
    scored = index.search(Query("$word").with_scores(), query_params={"word": "7"}).docs
    same([(doc.title, doc.score > 0) for doc in scored], [("tide 7", True)])

    groups = AggregateRequest("*").group_by("@kind", reducers.sum("@price").alias("total")).sort_by(Desc("@total"))
    same(index.aggregate(groups).rows, [[b"kind", b"odd", b"total", b"22500"], [b"kind", b"even", b"total", b"22350"]])
    index.alter_schema_add([TagField("colour")])
    same((int(index.info()["num_docs"]), len(index.info()["attributes"])), (300, 5))
    same(client.info()["loading"], 0)
    same(client.command()["hset"]["flags"], ["write"])

    try:
        client.set("a", 1)
        raise AssertionError("SET was taken")
    except redis.ResponseError as error:
        assert "not a key-value store" in str(error)
    index.dropindex()
    same(client.execute_command("FT._LIST"), [])


url, key = sys.argv[1:]
for options in [{}, {"protocol": 2}]:
    check(redis.from_url(url, password=key, client_name="test", **options))
try:
    redis.from_url(url, password="wrong", protocol=2).ping()
except redis.AuthenticationError:
    print("done")
