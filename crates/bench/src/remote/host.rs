//! Another machine, as the bench sees it.

use super::connection::{Connection, End};
use super::ssh::Ssh;
use super::stream::Outbox;
use super::wire::{Answer, IDLE_PATIENCE_NS, LIVE_PATIENCE_NS, Request, on_host};
use crate::node::message::Message;
use crate::node::orders::Orders;
use crate::node::site::{NodeGroup, OpenStep, POLL, Site};
use crate::node::source::HostAccess;
use crate::node::ticks::StartTime;
use beeplab_model::internal::SizedProtocol;
use beeplab_plan::internal::BenchError;
use beeplab_radio::internal::RadioInfo;
use beeplab_radio::now_ns;
use crossbeam_channel::{Receiver, bounded};
use serde_json::Value;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The bench waits this much longer than an agent, so that the agent has given up by then.
const EXTRA_PATIENCE_NS: i64 = 100_000_000;
/// For ssh to log in, through any jump hosts.
const LOGIN_NS: i64 = 20_000_000_000;
/// From an agent's first line until it is ready, with its clock known.
const WELCOME_NS: i64 = 20_000_000_000;
/// Closing waits for an open that is under way, which may take two minutes.
const CLOSING_NS: i64 = 180_000_000_000;

/// An agent on another machine. Dropping it hangs up, which makes the agent close its radios.
pub struct Host {
    connection: Arc<Connection>,
    answers: Receiver<Answer>,
    interrupt: Arc<AtomicBool>,
    called_ns: i64,
    is_welcome: bool,
    /// How long the agent bears silence.
    patience_ns: i64,
    silent_checks: u32,
    ssh: Ssh,
}

impl Host {
    /// Starts to log in, and does not wait for that. So several hosts can be called at once.
    pub fn call(
        name: &str,
        access: &HostAccess,
        interrupt: Arc<AtomicBool>,
    ) -> Result<Self, BenchError> {
        let fault = |cause: String| BenchError::Fault(format!("{name}: {cause}"));
        let no_thread = |error| fault(format!("cannot start a thread: {error}"));
        let (ssh, input, output) = Ssh::start(&access.ssh, name).map_err(fault)?;
        let connection = Arc::new(Connection::new(name, Outbox::new(input).map_err(no_thread)?));
        let (answer_sender, answers) = bounded(4);
        let (pong_sender, pongs) = bounded(1);
        let reading = connection.clone();
        let pinging = connection.clone();
        let access = access.clone();
        let read = move || {
            let end = reading.read_notices(output, &access, &answer_sender, &pong_sender);
            let _ = reading.end.set(end);
        };
        let ping = move || pinging.ping(&pongs);
        let host = Self {
            connection,
            answers,
            interrupt,
            called_ns: now_ns(),
            is_welcome: false,
            patience_ns: IDLE_PATIENCE_NS,
            silent_checks: 0,
            ssh,
        };
        std::thread::Builder::new().name("reports".into()).spawn(read).map_err(no_thread)?;
        std::thread::Builder::new().name("pings".into()).spawn(ping).map_err(no_thread)?;
        Ok(host)
    }

    pub(crate) fn connection(&self) -> Arc<Connection> {
        self.connection.clone()
    }

    /// The end that the time has brought about, if any.
    fn overdue_end(&mut self) -> Option<End> {
        let Some(greeted_ns) = self.connection.greeted_ns.get() else {
            return (now_ns() - self.called_ns > LOGIN_NS).then_some(End::LoginHangs);
        };
        let patience_ns = self.patience_ns;
        // After this process was suspended, what came meanwhile has yet to be read.
        if self.connection.last_heard.silence_ns() > patience_ns + EXTRA_PATIENCE_NS {
            self.silent_checks += 1;
            return (self.silent_checks > 1).then_some(End::Silent { patience_ns });
        }
        self.silent_checks = 0;
        let is_ready = self.is_welcome && self.connection.clock().is_some();
        if !is_ready && now_ns() - greeted_ns > WELCOME_NS && !self.has_unread_welcome() {
            let cause = "its agent does not hear the bench; see that nothing which its login \
                         starts reads the input";
            return Some(End::Nonsense(cause.into()));
        }
        None
    }

    /// Hosts are welcomed in turn, so an answer may have waited for long.
    fn has_unread_welcome(&self) -> bool {
        !self.is_welcome && !self.answers.is_empty()
    }

    fn check_link(&mut self) -> Result<(), BenchError> {
        if let Some(end) = self.overdue_end() {
            let _ = self.connection.end.set(end);
        }
        let Connection { name, end, .. } = &*self.connection;
        let Some(end) = end.get() else { return Ok(()) };
        self.ssh.finish(matches!(end, End::NoAgent));
        let outlook = "an agent that is alive turns its transmitters off by itself";
        let cause = match end {
            End::NoAgent => self.ssh.diagnose(name),
            End::LoginHangs => format!(
                "no agent answered within {} s; a login script there may be waiting for input, so \
                 see that `ssh {name} beeplab --version` works without any{}",
                LOGIN_NS / 1_000_000_000,
                self.ssh.last_words()
            ),
            End::Closed => format!("the connection was lost; {outlook}{}", self.ssh.last_words()),
            End::Silent { patience_ns } => format!(
                "the connection was lost: nothing has come for {} s; {outlook}",
                *patience_ns as f64 / 1e9
            ),
            End::Nonsense(cause) => cause.clone(),
        };
        Err(BenchError::Fault(format!("{name}: {cause}")))
    }

    fn check_interrupt(&self) -> Result<(), BenchError> {
        if self.interrupt.load(Ordering::Relaxed) { Err(BenchError::Interrupted) } else { Ok(()) }
    }

    fn await_answer(&mut self) -> Result<Answer, BenchError> {
        loop {
            self.check_interrupt()?;
            match self.answers.recv_timeout(POLL) {
                Ok(Answer::Refused(error)) => return Err(on_host(error, &self.connection.name)),
                Ok(answer) => return Ok(answer),
                Err(_) => self.check_link()?,
            }
        }
    }

    fn out_of_turn(&self) -> BenchError {
        BenchError::Fault(format!("{}: its agent answered out of turn", self.connection.name))
    }

    /// Waits until the agent is ready for work, and its clock is known.
    pub(crate) fn await_welcome(&mut self) -> Result<(), BenchError> {
        if !self.is_welcome {
            let Answer::Welcome = self.await_answer()? else { return Err(self.out_of_turn()) };
            self.is_welcome = true;
            self.ssh.forget_last_words();
        }
        while self.connection.clock().is_none() {
            self.check_interrupt()?;
            self.check_link()?;
            std::thread::sleep(POLL);
        }
        Ok(())
    }

    fn ask(&mut self, request: &Request) -> Result<Answer, BenchError> {
        self.await_welcome()?;
        self.connection.outbox.send(request, &[]);
        self.await_answer()
    }

    /// Has the agent's command line do some work.
    pub fn query(&mut self, query: Value) -> Result<Value, BenchError> {
        match self.ask(&Request::Query(query))? {
            Answer::Query(result) => Ok(result),
            _ => Err(self.out_of_turn()),
        }
    }
}

impl Site for Host {
    fn open(
        &mut self,
        step: OpenStep,
    ) -> Result<(RadioInfo, Option<Receiver<Message>>), BenchError> {
        let messages = step.station().map(|station| self.connection.open_inbox(station));
        match self.ask(&Request::Open(Box::new(step)))? {
            Answer::Opened(info) => Ok((*info, messages)),
            _ => Err(self.out_of_turn()),
        }
    }

    fn prepare(
        &mut self,
        orders: Vec<Orders>,
        group: Option<(NodeGroup, &dyn SizedProtocol)>,
    ) -> Result<(), BenchError> {
        self.patience_ns = LIVE_PATIENCE_NS;
        self.connection
            .outbox
            .send(&Request::Prepare { orders, group: group.map(|(group, _)| group) }, &[]);
        Ok(())
    }

    fn go(&mut self, start: StartTime) {
        self.connection.outbox.send(&Request::Go(start), &[]);
    }

    fn stop(&mut self) {
        self.connection.outbox.send(&Request::Stop, &[]);
    }

    fn check(&mut self) -> Result<(), BenchError> {
        match self.connection.failure.get() {
            Some(failure) => Err(failure.clone()),
            None => self.check_link(),
        }
    }

    fn dismiss(&mut self) {
        self.connection.close_inboxes();
        self.connection.outbox.send(&Request::Close, &[]);
    }

    fn await_closing(&mut self) -> Result<(), BenchError> {
        let deadline_ns = now_ns() + CLOSING_NS;
        while self.is_welcome {
            if now_ns() > deadline_ns {
                let name = &self.connection.name;
                return Err(BenchError::Fault(format!("{name}: its radios do not close")));
            }
            match self.answers.recv_timeout(POLL) {
                Ok(Answer::Closed(None)) => break,
                Ok(Answer::Closed(Some(error))) => {
                    return Err(on_host(error, &self.connection.name));
                }
                // The answer to something that was interrupted.
                Ok(_) => {}
                Err(_) => self.check_link()?,
            }
        }
        Ok(())
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        let _ = self.connection.end.set(End::Closed);
        self.connection.outbox.hang_up();
        self.ssh.finish(self.connection.greeted_ns.get().is_some());
    }
}
