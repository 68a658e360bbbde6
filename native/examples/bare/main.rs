//! Tantivy with nothing around it: the benchmark's ceiling. It has sockdex's analyzer, fields and settings,
//! but no socket, log or checks. bench/peers/tantivy.ts sends it commands, a line of JSON each.

#[allow(dead_code, unused_imports)]
#[path = "../../src/analysis/mod.rs"]
mod analysis;
mod corpus;
#[path = "../../src/digest.rs"]
mod digest;
#[allow(dead_code)]
#[path = "../../src/store/merging.rs"]
mod merging;
#[allow(dead_code)]
#[path = "../../src/number.rs"]
mod number;
mod requests;
#[allow(dead_code)]
#[path = "../../src/segment/slots.rs"]
mod slots;
mod tokenizer;

use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Instant;

use serde::Deserialize;
use serde_json::json;
use tantivy::Searcher;

use requests::Request;
use slots::Slot;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Deserialize)]
#[serde(tag = "do", rename_all = "snake_case")]
enum Command {
    Version,
    Load { folder: PathBuf, slots: Vec<Slot>, documents: PathBuf },
    Segments,
    Ask { request: Request },
    Time { requests: Vec<Request>, seconds: f64, in_flight: usize },
}

/// Repeats the requests in whole passes until the time is up, with a thread for each core that can be kept busy.
fn time(searcher: &Searcher, requests: &[Request], seconds: f64, in_flight: usize) -> Result<String> {
    let start = Instant::now();
    let taken = Mutex::new(0);
    let next_position = || {
        let mut taken = taken.lock().unwrap();
        let position = *taken % requests.len();
        let over = *taken > 0 && position == 0 && start.elapsed().as_secs_f64() >= seconds;
        *taken += usize::from(!over);
        (!over).then_some(position)
    };
    let samples = Mutex::new(vec![Vec::new(); requests.len()]);
    let threads = in_flight.min(std::thread::available_parallelism()?.get());
    std::thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| {
                while let Some(position) = next_position() {
                    let call = Instant::now();
                    std::hint::black_box(requests[position].answer(searcher)).expect("a request failed");
                    let milliseconds = call.elapsed().as_secs_f64() * 1000.0;
                    samples.lock().unwrap()[position].push(milliseconds);
                }
            });
        }
    });
    Ok(json!({"seconds": start.elapsed().as_secs_f64(), "samples": samples.into_inner()?}).to_string())
}

fn version() -> Option<&'static str> {
    tantivy::version_string().strip_prefix("tantivy v")?.split(',').next()
}

fn main() -> Result<()> {
    let mut loaded = None;
    for line in std::io::stdin().lines() {
        let reply = match (serde_json::from_str(&line?)?, &loaded) {
            (Command::Version, _) => json!(version()).to_string(),
            (Command::Load { folder, slots, documents }, _) => {
                let (searcher, time) = corpus::load(&folder, &slots, &documents)?;
                loaded = Some(searcher);
                time.as_secs_f64().to_string()
            }
            (_, None) => return Err("nothing is loaded".into()),
            (Command::Segments, Some(searcher)) => searcher.segment_readers().len().to_string(),
            (Command::Ask { request }, Some(searcher)) => request.answer(searcher)?,
            (Command::Time { requests, seconds, in_flight }, Some(searcher)) => {
                time(searcher, &requests, seconds, in_flight)?
            }
        };
        println!("{reply}");
    }
    Ok(())
}
