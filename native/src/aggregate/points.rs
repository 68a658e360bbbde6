//! The extremes and the mean of points, for `geo_bounds` and `geo_centroid`.

use super::collector::{Block, BucketId, Collector, Output, Renumbering, downcast};
use super::plan::{AggregationResult, PointSummary};
use super::stats::CompensatedSum;
use crate::error::Result;
use crate::query::columns::Points;
use crate::query::plan::Point;
use tantivy::SegmentReader;

/// The least and the greatest.
#[derive(Clone, Copy)]
struct Extremes([f64; 2]);

impl Default for Extremes {
    fn default() -> Self {
        Self([f64::INFINITY, f64::NEG_INFINITY])
    }
}

impl Extremes {
    fn merge(&mut self, Self([least, greatest]): Self) {
        self.0 = [self.0[0].min(least), self.0[1].max(greatest)];
    }
}

#[derive(Clone, Copy, Default)]
struct Summary {
    count: u64,
    latitude_sum: CompensatedSum,
    longitude_sum: CompensatedSum,
    latitudes: Extremes,
    west: Extremes,
    east: Extremes,
}

impl Summary {
    fn add(&mut self, Point { lat, lon }: Point) {
        self.count += 1;
        self.latitude_sum.add(lat);
        self.longitude_sum.add(lon);
        self.latitudes.merge(Extremes([lat; 2]));
        (if lon < 0.0 { &mut self.west } else { &mut self.east }).merge(Extremes([lon; 2]));
    }

    fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.latitude_sum.merge(other.latitude_sum);
        self.longitude_sum.merge(other.longitude_sum);
        self.latitudes.merge(other.latitudes);
        self.west.merge(other.west);
        self.east.merge(other.east);
    }
}

pub struct PointSummaries {
    slot: String,
    points: Option<Points>,
    summaries: Vec<Summary>,
}

impl PointSummaries {
    pub fn new(slot: String) -> Self {
        Self { slot, points: None, summaries: Vec::new() }
    }
}

impl Collector for PointSummaries {
    fn enter(&mut self, segment: &SegmentReader, _: usize) -> Result<()> {
        self.points = Points::open(segment, &self.slot)?;
        Ok(())
    }

    fn collect(&mut self, block: Block) {
        let Some(points) = &self.points else { return };
        block.grow(&mut self.summaries, Summary::default);
        for (row, &doc) in block.docs.iter().enumerate() {
            points.of(doc).for_each(|point| self.summaries[block.bucket(row) as usize].add(point));
        }
    }

    fn fork(&self) -> Option<Box<dyn Collector>> {
        Some(Box::new(Self::new(self.slot.clone())))
    }

    fn merge(&mut self, fork: Box<dyn Collector>, buckets: Renumbering) {
        buckets.merge(&mut self.summaries, downcast::<Self>(fork).summaries, Summary::default, Summary::merge);
    }

    fn result(&mut self, bucket: Option<BucketId>, _: &mut Output) -> Result<AggregationResult> {
        let found = bucket.and_then(|bucket| self.summaries.get(bucket as usize)).filter(|summary| summary.count > 0);
        let Some(&Summary { count, latitude_sum, longitude_sum, latitudes, west, east }) = found else {
            return Ok(AggregationResult::Empty {});
        };
        let centroid = [latitude_sum, longitude_sum].map(|sum| sum.total() / count as f64);
        let points = PointSummary { centroid, latitudes: latitudes.0, west: west.0, east: east.0 };
        Ok(AggregationResult::Points { count, points })
    }
}
