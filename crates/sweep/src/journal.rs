//! A shard's finished blocks on disk: the plan on the first line, then a block on each.

use crate::{BlockResult, Plan, Results, Shard, SweepError};
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

const FORMAT: u32 = 1;
const PREFIX: &str = "trials-";

#[derive(Serialize, Deserialize)]
struct Header {
    format: u32,
    plan: Plan,
}

/// An open journal. Only one process at a time can hold it.
pub struct Journal {
    path: PathBuf,
    file: File,
}

fn path_in(folder: &Path, shard: Shard) -> PathBuf {
    folder.join(format!("{PREFIX}{}-of-{}.jsonl", shard.index, shard.count))
}

/// Adds a journal's blocks to `results`, which it starts if there are none yet. Returns the
/// length of the whole lines; a killed writer may have left part of another.
fn read(path: &Path, results: &mut Option<Results>) -> Result<u64, SweepError> {
    let refuse = |cause: String| SweepError::Input(format!("{}: {cause}", path.display()));
    let mut file = BufReader::new(File::open(path).map_err(|error| refuse(error.to_string()))?);
    let (mut line, mut whole_bytes) = (Vec::new(), 0);
    for number in 1u64.. {
        line.clear();
        file.read_until(b'\n', &mut line).map_err(|error| SweepError::disk(path, error))?;
        if !line.ends_with(b"\n") {
            break;
        }
        let damaged = |cause: &dyn std::fmt::Display| {
            refuse(format!("line {number} is not part of a sweep's journal: {cause}"))
        };
        if number == 1 {
            let Header { format, plan } =
                serde_json::from_slice(&line).map_err(|error| damaged(&error))?;
            if format != FORMAT
                || results.get_or_insert_with(|| Results::new(plan.clone())).plan != plan
            {
                return Err(refuse("it belongs to a sweep with other options, inputs or seed; use the same ones, or another folder".into()));
            }
        } else {
            let block = serde_json::from_slice(&line).map_err(|error| damaged(&error))?;
            results
                .as_mut()
                .filter(|results| results.fits(&block))
                .ok_or_else(|| damaged(&"it does not fit the plan"))?
                .add(&block);
        }
        whole_bytes += line.len() as u64;
    }
    Ok(whole_bytes)
}

impl Journal {
    /// The seed of the sweep that a folder holds, so that resuming need not name it.
    pub fn seed_in(folder: &Path) -> Option<u64> {
        let mut results = None;
        read(&path_in(folder, Shard::WHOLE), &mut results).ok()?;
        results.map(|results| results.plan.seed)
    }

    /// Opens or starts a shard's journal, and returns it with the blocks that are done.
    pub fn resume(folder: &Path, shard: Shard, plan: Plan) -> Result<(Self, Results), SweepError> {
        let path = path_in(folder, shard);
        let disk = |error| SweepError::disk(&path, error);
        fs::create_dir_all(folder).map_err(disk)?;
        let file = File::options().append(true).create(true).open(&path).map_err(disk)?;
        // Some cluster file systems have no locks, and a sweep should run there too.
        if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
            return Err(SweepError::Input(format!(
                "{}: another sweep is writing to it",
                path.display()
            )));
        }
        let mut results = Some(Results::new(plan.clone()));
        let whole_bytes = read(&path, &mut results)?;
        file.set_len(whole_bytes).map_err(disk)?;
        let mut journal = Self { path, file };
        if whole_bytes == 0 {
            journal.append(&Header { format: FORMAT, plan: plan.clone() })?;
        }
        Ok((journal, results.unwrap_or_else(|| Results::new(plan))))
    }

    /// Keeps a finished block.
    pub fn keep(&mut self, result: &BlockResult) -> Result<(), SweepError> {
        self.append(result)
    }

    fn append(&mut self, line: &impl Serialize) -> Result<(), SweepError> {
        let line = serde_json::to_string(line).map_err(std::io::Error::from);
        line.and_then(|line| self.file.write_all((line + "\n").as_bytes()))
            .map_err(|error| SweepError::disk(&self.path, error))
    }

    /// Joins journals, named by themselves or by their folders, into a whole sweep.
    pub fn merge(places: &[PathBuf]) -> Result<Results, SweepError> {
        let is_journal = |path: &PathBuf| {
            path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(PREFIX))
        };
        let mut results = None;
        for place in places {
            let paths = match place.read_dir() {
                Ok(entries) => {
                    entries.flatten().map(|entry| entry.path()).filter(is_journal).collect()
                }
                Err(_) => vec![place.clone()],
            };
            paths.iter().try_for_each(|path| read(path, &mut results).map(drop))?;
        }
        let results = results.ok_or_else(|| {
            SweepError::Input(format!("there is no {PREFIX}*.jsonl file to merge"))
        })?;
        match results.missing_trials(Shard::WHOLE) {
            0 => Ok(results),
            missing => Err(SweepError::Input(format!(
                "{missing} trials are missing: run or resume every shard, and name all their folders"
            ))),
        }
    }
}
