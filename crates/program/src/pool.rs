//! The processes of one program, which are kept from run to run.

use crate::launch::why_it_cannot_start;
use crate::lines::start_line;
use crate::patience::Patience;
use crate::player::{ProgramPlayer, Progress};
use crate::process::Process;
use crate::process_group::ProcessGroup;
use beeplab_model::internal::{Nodes, Protocol, ProtocolInternals, SizedProtocol, Sizer};
use beeplab_protocol::Assumptions;
use beeplab_protocol::internal::{NetworkBounds, Params, Player, ProtocolError, new_start};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Each node is a process.
const MAX_NODES: usize = 256;
/// For all the processes to exit once their input has ended.
const TIME_TO_EXIT: Duration = Duration::from_millis(500);
const BEFORE_THE_RUN: &str = "before round 0";

#[derive(Default)]
struct Processes {
    /// By node. A sweep's threads each have one for it.
    idle: BTreeMap<usize, Vec<Process>>,
    group: Option<ProcessGroup>,
}

struct Pool {
    words: Vec<String>,
    patience: Arc<Patience>,
    interrupt: Arc<AtomicBool>,
    processes: Mutex<Processes>,
}

/// A protocol that is `command`, split as a shell would but run without one. Nothing starts yet.
///
/// # Errors
/// If the command is empty or has an open quote.
pub fn program(command: &str, interrupt: Arc<AtomicBool>) -> Result<Protocol, ProtocolError> {
    program_with_patience(command, interrupt, Patience::default())
}

/// [`program`], which is waited for in another way.
pub fn program_with_patience(
    command: &str,
    interrupt: Arc<AtomicBool>,
    patience: Patience,
) -> Result<Protocol, ProtocolError> {
    let Some(words) = shlex::split(command).filter(|words| !words.is_empty()) else {
        return Err(ProtocolError::Failed(
            "the protocol's command is empty or has an open quote; write it as in \"python3 flood.py\"".into(),
        ));
    };
    // Three pipes a process soon pass the usual soft limit. If this fails, so may a start.
    let most = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(Resource::Nofile, Rlimit { current: most, maximum: most });
    let pool = Pool { words, patience: Arc::new(patience), interrupt, processes: Mutex::default() };
    Ok(Protocol::of_program(command.trim(), Program(Arc::new(pool))))
}

impl Pool {
    fn processes(&self) -> MutexGuard<'_, Processes> {
        self.processes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn spawn(&self, name: &str) -> std::io::Result<Process> {
        let mut processes = self.processes();
        let group = match processes.group.take() {
            Some(group) => group,
            None => ProcessGroup::new()?,
        };
        Process::spawn(&self.words, processes.group.insert(group), name, self.patience.clone())
    }

    /// An idle process for a node, or else a new one.
    fn take(&self, node: usize, names: &[String]) -> Result<Process, ProtocolError> {
        let idle = self.processes().idle.get_mut(&node).and_then(Vec::pop);
        let Some(mut process) = idle else {
            let name = names.get(node).cloned().unwrap_or_else(|| format!("node {node}"));
            return self.spawn(&name).map_err(|error| {
                let program = &self.words[0];
                let cause = why_it_cannot_start(program).unwrap_or_else(|| error.to_string());
                ProtocolError::Failed(format!("{name}: cannot start `{program}`: {cause}"))
            });
        };
        match process.clear(&self.interrupt) {
            Ok(()) => Ok(process),
            Err(breakdown) => Err(process.fail("after its last round", breakdown)),
        }
    }

    /// Begins a run that is never played, so that starting up costs no round of the real one.
    fn warm_up(
        &self,
        mut processes: Vec<Process>,
        start_line: impl Fn(usize) -> String,
    ) -> Result<Vec<Process>, ProtocolError> {
        for (node, process) in processes.iter_mut().enumerate() {
            if !process.has_answered {
                // A new pipe has room for a line.
                let _ = process.ask(&start_line(node));
            }
        }
        let mut ready = Vec::new();
        for mut process in processes {
            match process.clear(&self.interrupt) {
                Ok(()) => ready.push(process),
                Err(breakdown) => return Err(process.fail(BEFORE_THE_RUN, breakdown)),
            }
        }
        Ok(ready)
    }
}

struct Program(Arc<Pool>);

impl Sizer for Program {
    fn size(
        &self,
        assumed: &Assumptions,
        bounds: &NetworkBounds,
        params: &Arc<Params>,
    ) -> Result<Arc<dyn SizedProtocol>, ProtocolError> {
        if assumed.nodes > MAX_NODES {
            return Err(ProtocolError::Failed(format!(
                "there are {} nodes, and a program takes a process for each; the limit is {MAX_NODES}",
                assumed.nodes
            )));
        }
        Ok(Arc::new(ProgramDesign {
            pool: self.0.clone(),
            assumed: *assumed,
            hops: bounds.hops,
            params: params.clone(),
        }))
    }

    fn finish(&self) -> Result<(), ProtocolError> {
        let Processes { idle, group: _ended_last } = std::mem::take(&mut *self.0.processes());
        let mut processes: Vec<_> = idle.into_values().flatten().collect();
        for process in &mut processes {
            process.end_input();
        }
        let deadline = Instant::now() + TIME_TO_EXIT;
        for mut process in processes {
            if let Err(breakdown) = process.check_ending(deadline) {
                return Err(process.fail("after its last round", breakdown));
            }
        }
        Ok(())
    }
}

struct ProgramDesign {
    pool: Arc<Pool>,
    assumed: Assumptions,
    hops: u32,
    params: Arc<Params>,
}

impl SizedProtocol for ProgramDesign {
    fn players(&self, nodes: Nodes<'_>) -> Result<Vec<Box<dyn Player>>, ProtocolError> {
        let mut processes = Vec::new();
        for node in 0..nodes.values.len() {
            processes.push(self.pool.take(node, nodes.names)?);
        }
        if nodes.is_real_time {
            let start = |node| {
                let value = nodes.values[node];
                let start = new_start(
                    &self.assumed,
                    self.hops,
                    &self.params,
                    value,
                    nodes.seeds[node],
                    false,
                );
                start_line(&start, &self.params)
            };
            processes = self.pool.warm_up(processes, start)?;
        }
        let mut players: Vec<Box<dyn Player>> = Vec::new();
        for (node, process) in processes.into_iter().enumerate() {
            let pool = self.pool.clone();
            players.push(Box::new(ProgramPlayer {
                process: Some(process),
                give_back: Box::new(move |process| {
                    pool.processes().idle.entry(node).or_default().push(process)
                }),
                interrupt: self.pool.interrupt.clone(),
                assumed: self.assumed,
                hops: self.hops,
                params: self.params.clone(),
                value: nodes.values[node],
                seed: nodes.seeds[node],
                progress: Progress::default(),
            }));
        }
        Ok(players)
    }
}
