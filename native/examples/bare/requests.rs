//! The benchmark's searches and aggregations, each in the most direct form that Tantivy has.

use std::fmt::Write;
use std::ops::Bound::Included;

use serde::Deserialize;
use tantivy::aggregation::agg_req::Aggregations;
use tantivy::aggregation::{AggContextParams, AggregationCollector};
use tantivy::collector::{Count, TopDocs};
use tantivy::query::{
    AllQuery, BooleanQuery, ConstScoreQuery, FuzzyTermQuery, PhraseQuery, Query, RangeQuery, RegexQuery, TermQuery,
};
use tantivy::schema::{IndexRecordOption, Value};
use tantivy::{Searcher, TantivyDocument, Term};

use crate::Result;
use crate::slots::DOCUMENT;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Request {
    Search(Search),
    Aggregate(Aggregations),
}

#[derive(Deserialize)]
pub struct Search {
    kind: Kind,
    text: String,
    total: bool,
    limit: usize,
    /// The range of `length` that a filtered search keeps.
    lengths: [u64; 2],
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Term,
    Or,
    And,
    Phrase,
    Prefix,
    Fuzzy,
    Filtered,
}

impl Request {
    /// The reply, as JSON.
    pub fn answer(&self, searcher: &Searcher) -> Result<String> {
        match self {
            Self::Search(search) => search.answer(searcher),
            Self::Aggregate(aggregations) => {
                let collector = AggregationCollector::from_aggs(aggregations.clone(), AggContextParams::default());
                Ok(serde_json::to_string(&searcher.search(&AllQuery, &collector)?)?)
            }
        }
    }
}

impl Search {
    fn answer(&self, searcher: &Searcher) -> Result<String> {
        let query = self.query(searcher)?;
        let top = TopDocs::with_limit(self.limit).order_by_score();
        let (hits, total) = match (self.total, &self.kind) {
            (false, _) => (searcher.search(&query, &top)?, None),
            // A second collector would rule out block-max WAND for these, and a count without scores is cheap.
            (true, Kind::Term | Kind::Or) => (searcher.search(&query, &top)?, Some(query.count(searcher)?)),
            (true, _) => searcher.search(&query, &(top, Count)).map(|(hits, total)| (hits, Some(total)))?,
        };

        let mut reply = format!(r#"{{"total":{},"hits":["#, serde_json::json!(total));
        for (position, (score, address)) in hits.into_iter().enumerate() {
            let document: TantivyDocument = searcher.doc(address)?;
            let stored = document.get_first(DOCUMENT).and_then(|value| value.as_str()?.split_once('\n'));
            let (id, source) = stored.ok_or("a document is not stored")?;
            let comma = if position == 0 { "" } else { "," };
            write!(reply, r#"{comma}{{"id":{id},"score":{score},"doc":{source}}}"#)?;
        }
        Ok(reply + "]}")
    }

    fn query(&self, searcher: &Searcher) -> Result<Box<dyn Query>> {
        let body = searcher.schema().get_field("body")?;
        let mut terms = Vec::new();
        let mut analyzer = searcher.index().tokenizer_for_field(body)?;
        analyzer.token_stream(&self.text).process(&mut |token| terms.push(Term::from_field_text(body, &token.text)));
        let scored = |term| Box::new(TermQuery::new(term, IndexRecordOption::WithFreqs)) as Box<dyn Query>;

        Ok(match self.kind {
            Kind::Term => scored(terms.remove(0)),
            Kind::Or => Box::new(BooleanQuery::new_multiterms_query(terms)),
            Kind::And => Box::new(BooleanQuery::intersection(terms.into_iter().map(scored).collect())),
            Kind::Phrase => Box::new(PhraseQuery::new(terms)),
            Kind::Prefix => Box::new(RegexQuery::from_pattern(&format!("{}.*", self.text), body)?),
            Kind::Fuzzy => Box::new(FuzzyTermQuery::new(terms.remove(0), 1, true)),
            Kind::Filtered => {
                let length = searcher.schema().get_field("length")?;
                let [least, most] = self.lengths.map(|bound| Included(Term::from_field_u64(length, bound)));
                let filter = ConstScoreQuery::new(Box::new(RangeQuery::new(least, most)), 0.0);
                let words = BooleanQuery::new_multiterms_query(terms);
                Box::new(BooleanQuery::intersection(vec![Box::new(words), Box::new(filter)]))
            }
        })
    }
}
