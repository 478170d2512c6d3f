//! The agent: it runs this machine's nodes for a bench elsewhere, and never outlasts that bench.

use super::clock::ClockEstimate;
use super::parcels::ParcelWriter;
use super::stream::{LastHeard, Outbox, receive};
use super::wire::{Answer, GREETING, IDLE_PATIENCE_NS, LIVE_PATIENCE_NS, Notice, Request, VERSION};
use crate::node::local::LocalSite;
use crate::node::message::Message;
use crate::node::orders::Orders;
use crate::node::site::{NodeGroup, OpenStep, POLL, Site};
use crate::node::source::RadioSource;
use crate::node::ticks::{StartTime, Ticks};
use beeplab_events::internal::LogLine;
use beeplab_model::internal::{Protocol, ProtocolId, ProtocolInternals};
use beeplab_plan::internal::{BenchError, MAX_RADIOS};
use beeplab_radio::internal::Profile;
use beeplab_radio::now_ns;
use crossbeam_channel::{Receiver, Sender, bounded};
use serde_json::Value;
use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

/// Beyond this backlog, rounds go without their samples and lines of the log are dropped.
const MAX_WAITING_BYTES: usize = 64 << 20;
/// A bench never has more requests under way.
const QUEUED_REQUESTS: usize = 16;

/// What an agent needs of the program that it is part of.
pub trait AgentHome {
    /// Where this machine's radios come from, if it can have any.
    fn radios(&self) -> Result<RadioSource, BenchError>;

    /// A built-in protocol, or one that the program has brought.
    fn protocol(&self, name: &str) -> Result<Protocol, BenchError>;

    /// A protocol that is another program.
    fn program(
        &self,
        command: &str,
        start_timeout: Option<Duration>,
    ) -> Result<Protocol, BenchError>;

    /// See [`Host::query`](super::host::Host::query).
    fn query(&self, query: Value) -> Result<Value, BenchError>;

    /// What has been logged since the last call.
    fn log_lines(&self) -> Vec<LogLine>;
}

/// What the agent's threads share.
struct Uplink {
    outbox: Outbox,
    last_heard: LastHeard,
    /// A transmitter may be on, so a lost bench must be noticed soon.
    is_live: AtomicBool,
    clock: Mutex<Option<ClockEstimate>>,
    /// Set with `interrupt`, and empty if the bench simply hung up.
    loss: OnceLock<Option<String>>,
    interrupt: Arc<AtomicBool>,
}

impl Uplink {
    fn give_up(&self, cause: Option<String>) {
        let _ = self.loss.set(cause);
        self.interrupt.store(true, Ordering::Relaxed);
    }

    fn clock(&self) -> Option<ClockEstimate> {
        *self.clock.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Pings are answered here, since opening a radio can keep the agent busy for minutes.
    fn read_requests(&self, input: impl Read, requests: &Sender<Request>) -> io::Result<()> {
        let mut input = BufReader::new(self.last_heard.watching(input));
        loop {
            match serde_json::from_slice(&receive(&mut input)?.json).map_err(io::Error::other)? {
                Request::Ping { sent_ns, clock } => {
                    self.outbox.send_first(&Notice::Pong { sent_ns, received_ns: now_ns() });
                    *self.clock.lock().unwrap_or_else(PoisonError::into_inner) = clock;
                }
                request => {
                    requests.try_send(request).map_err(|_| io::Error::other("too many requests"))?
                }
            }
        }
    }

    fn patience_ns(&self) -> i64 {
        if self.is_live.load(Ordering::Relaxed) { LIVE_PATIENCE_NS } else { IDLE_PATIENCE_NS }
    }

    fn watch_for_silence(&self) {
        // After this process was held up, what came meanwhile has yet to be read.
        let mut silent_checks = 0;
        while silent_checks < 2 {
            std::thread::sleep(POLL);
            let is_silent = self.last_heard.silence_ns() > self.patience_ns();
            silent_checks = if is_silent { silent_checks + 1 } else { 0 };
        }
        let patience_s = self.patience_ns() as f64 / 1e9;
        self.give_up(Some(format!("nothing has come from the bench for {patience_s} s")));
    }

    /// Passes a node's messages on until its thread has ended.
    fn forward(&self, station: usize, messages: &Receiver<Message>) {
        for mut message in messages {
            let mut samples = None;
            if let Message::Round(round) = &mut message {
                samples = round.radio.samples.take();
                round.lost_samples =
                    samples.is_some() && self.outbox.waiting_bytes() > MAX_WAITING_BYTES;
                samples = samples.filter(|_| !round.lost_samples);
            }
            self.outbox
                .send(&Notice::Node(station, message), samples.as_deref().unwrap_or_default());
        }
    }
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), BenchError> {
    match std::thread::Builder::new().name(name.into()).spawn(work) {
        Ok(_) => Ok(()),
        Err(error) => Err(BenchError::Fault(format!("cannot start a thread: {error}"))),
    }
}

struct Agent<'a> {
    home: &'a dyn AgentHome,
    link: Arc<Uplink>,
    site: LocalSite,
    may_transmit: bool,
    program: Option<Protocol>,
}

impl Agent<'_> {
    fn open(&mut self, step: OpenStep) -> Result<Answer, BenchError> {
        let station = step.station();
        let (info, messages) = self.site.open(step)?;
        if Profile::named(&info.kind).is_none_or(Profile::may_leak_while_open) {
            self.link.is_live.store(true, Ordering::Relaxed);
        }
        if let (Some(station), Some(messages)) = (station, messages) {
            let link = self.link.clone();
            spawn("forward", move || link.forward(station, &messages))?;
        }
        Ok(Answer::Opened(Box::new(info)))
    }

    fn prepare(
        &mut self,
        all_orders: Vec<Orders>,
        group: Option<NodeGroup>,
    ) -> Result<(), BenchError> {
        // Even a session without a beep powers the transmitters.
        self.link.is_live.store(true, Ordering::Relaxed);
        if !self.may_transmit {
            return Err(BenchError::Input(
                "its radios would transmit, and --transmit was not given".into(),
            ));
        }
        for orders in &all_orders {
            orders.check().map_err(BenchError::Fault)?;
        }
        let Some(group) = group.filter(|group| (1..=MAX_RADIOS).contains(&group.processors.len()))
        else {
            return self.site.prepare(all_orders, None);
        };
        let protocol = match (&group.protocol, &self.program) {
            (ProtocolId::BuiltIn(_) | ProtocolId::Library(_), _) => {
                self.home.protocol(group.protocol.name())?
            }
            (ProtocolId::Program(_), Some(program)) => program.clone(),
            (ProtocolId::Program(_), None) => {
                return Err(BenchError::Input("it was given no --protocol-command".into()));
            }
        };
        let sized = protocol.sizer().size(&group.assumptions, &group.bounds, &group.params)?;
        self.site.prepare(all_orders, Some((group, &*sized)))
    }

    fn go(&mut self, start: StartTime) {
        let link = self.link.clone();
        let offset_at = move |bench_ns| link.clock().map_or(0, |clock| clock.offset_at(bench_ns));
        let ticks = Ticks::new(start, Some(Arc::new(offset_at)));
        let is_in_time = self.link.clock().is_some()
            && (start.schedule.rounds == 0 || ticks.time_ns(0) - now_ns() >= start.warm_up_ns);
        self.site.start(is_in_time.then_some(ticks));
    }

    fn close(&mut self) -> Result<(), BenchError> {
        self.site.dismiss();
        self.site.await_closing()?;
        match &self.program {
            Some(program) => Ok(program.sizer().finish()?),
            None => Ok(()),
        }
    }

    fn answer(&self, answer: Result<Answer, BenchError>) {
        self.pass_log_on();
        let answer = answer.unwrap_or_else(Answer::Refused);
        self.link.outbox.send(&Notice::Answer(answer), &[]);
    }

    fn pass_log_on(&self) {
        for line in self.home.log_lines() {
            if self.link.outbox.waiting_bytes() < MAX_WAITING_BYTES {
                self.link.outbox.send(&Notice::Log(line), &[]);
            }
        }
    }

    /// An error here is one that the bench is not waiting for.
    fn obey(&mut self, request: Request) -> Result<(), BenchError> {
        match request {
            Request::Open(step) => {
                let opened = self.open(*step);
                self.answer(opened);
            }
            Request::Prepare { orders, group } => self.prepare(orders, group)?,
            Request::Go(start) => self.go(start),
            Request::Stop => self.site.stop(),
            Request::Close => {
                let closed = self.close();
                self.answer(Ok(Answer::Closed(closed.err())));
            }
            Request::Query(query) => self.answer(self.home.query(query).map(Answer::Query)),
            Request::Hello { .. } | Request::Ping { .. } => {}
        }
        Ok(())
    }

    fn work(&mut self, requests: &Receiver<Request>) {
        while !self.link.interrupt.load(Ordering::Relaxed) {
            let outcome = match requests.recv_timeout(POLL) {
                Ok(request) => self.obey(request),
                Err(_) => self.site.check(),
            };
            self.pass_log_on();
            if let Err(error) = outcome {
                self.link.outbox.send(&Notice::Failed(error), &[]);
                // The first failure is the one to tell.
                let _ = self.close();
            }
        }
    }
}

fn welcome<'a>(
    home: &'a dyn AgentHome,
    link: &Arc<Uplink>,
    hello: Request,
) -> Result<Agent<'a>, BenchError> {
    let Request::Hello { may_transmit, protocol_command, start_timeout } = hello else {
        return Err(BenchError::Fault("the bench did not say hello".into()));
    };
    let site = LocalSite::new(home.radios()?, true, link.interrupt.clone());
    let program =
        protocol_command.map(|command| home.program(&command, start_timeout)).transpose()?;
    Ok(Agent { home, link: link.clone(), site, may_transmit, program })
}

/// Serves a bench until it hangs up or falls silent, or `interrupt` is set. Every radio is closed
/// by the time that it returns. `output` must not buffer.
pub fn serve_agent(
    home: &dyn AgentHome,
    input: impl Read + Send + 'static,
    mut output: impl Write + Send + 'static,
    interrupt: Arc<AtomicBool>,
) -> Result<(), BenchError> {
    let broken = |error| BenchError::Fault(format!("cannot write to the bench: {error}"));
    // A login may have left its last line open.
    output.write_all(format!("\n{GREETING}{VERSION}\n").as_bytes()).map_err(broken)?;
    let link = Arc::new(Uplink {
        outbox: Outbox::new(ParcelWriter { stream: output }).map_err(broken)?,
        last_heard: LastHeard::new(),
        is_live: AtomicBool::new(false),
        clock: Mutex::default(),
        loss: OnceLock::new(),
        interrupt,
    });
    let (request_sender, requests) = bounded(QUEUED_REQUESTS);
    let reading = link.clone();
    let watching = link.clone();
    spawn("requests", move || {
        let error = reading.read_requests(input, &request_sender).err();
        let error = error.filter(|error| error.kind() != ErrorKind::UnexpectedEof);
        reading.give_up(error.map(|error| format!("the bench cannot be understood: {error}")));
    })?;
    spawn("silence", move || watching.watch_for_silence())?;

    while !link.interrupt.load(Ordering::Relaxed) {
        let Ok(hello) = requests.recv_timeout(POLL) else { continue };
        match welcome(home, &link, hello) {
            Ok(mut agent) => {
                agent.answer(Ok(Answer::Welcome));
                agent.work(&requests);
                agent.close()?;
            }
            Err(error) => link.outbox.send(&Notice::Answer(Answer::Refused(error)), &[]),
        }
    }
    match link.loss.get() {
        Some(None) => Ok(()),
        Some(Some(cause)) => Err(BenchError::Fault(cause.clone())),
        None => Err(BenchError::Interrupted),
    }
}
