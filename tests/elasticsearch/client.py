"""Uses Python's official client, its helpers and its DSL, on the server whose URL and key it is given."""

import sys

from elasticsearch import ConflictError, Elasticsearch, NotFoundError, helpers
from elasticsearch.dsl import Date, Document, Integer, Keyword, Search, Text

client = Elasticsearch(sys.argv[1], api_key=sys.argv[2], http_compress=True)
assert client.ping()

actions = [{"_index": "python", "_id": n, "n": n, "colour": ["red", "green"][n % 2]} for n in range(2500)]
assert helpers.bulk(client, actions, refresh=True) == (2500, [])
assert sorted(hit["_source"]["n"] for hit in helpers.scan(client, index="python")) == list(range(2500))
assert helpers.reindex(client, "python", "python-red", query={"query": {"match": {"colour": "red"}}})[0] == 1250

search = Search(using=client, index="python").filter("range", n={"lt": 10}).sort("-n")[:2]
search.aggs.bucket("colours", "terms", field="colour.keyword").metric("total", "sum", field="n")
reply = search.execute()
assert [hit.n for hit in reply] == [9, 8]
assert [(bucket.key, bucket.total.value) for bucket in reply.aggregations.colours] == [("green", 25), ("red", 20)]
assert len(list(Search(using=client, index="python").params(size=700).iterate())) == 2500


class Book(Document):
    title = Text(analyzer="english", fields={"raw": Keyword()})
    pages = Integer()
    published = Date()

    class Index:
        name = "python-books"


Book.init(using=client)
Book.init(using=client)
Book(meta={"id": 1}, title="Whaling voyages", pages=635, published="1851-10-18").save(using=client, refresh=True)
book, stale = Book.get(1, using=client), Book.get(1, using=client)
assert book.published.year == 1851
book.update(using=client, pages=636, refresh=True)
assert [hit.pages for hit in Book.search(using=client).query("match", title="voyage")] == [636]

for refused, error in [(lambda: stale.save(using=client), ConflictError), (lambda: Book.get(2, using=client), NotFoundError)]:
    try:
        refused()
    except error:
        continue
    raise AssertionError(f"no {error.__name__}")
print("done")
