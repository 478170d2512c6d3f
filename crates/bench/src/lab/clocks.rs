//! The clocks of a bench's hosts: what they ask of the guards, and telling how they stand.

use crate::remote::connection::Connection;
use beeplab_events::internal::{Event, HostClock, Sink};
use beeplab_plan::internal::BenchError;
use std::sync::Arc;
use std::time::{Duration, Instant};

const TELLING_INTERVAL: Duration = Duration::from_secs(5);

pub(crate) struct HostClocks {
    connections: Vec<Arc<Connection>>,
    last_told: Option<Instant>,
    has_warned: bool,
}

impl HostClocks {
    pub(super) fn new(connections: Vec<Arc<Connection>>) -> Self {
        Self { connections, last_told: None, has_warned: false }
    }

    pub(crate) fn now(&self) -> Vec<HostClock> {
        self.connections.iter().filter_map(|connection| connection.clock()).collect()
    }

    /// The two largest values of a figure, in nanoseconds. The bench's own machine has 0.
    fn two_largest_ns(&self, of_ms: fn(&HostClock) -> f64) -> (f64, f64) {
        let mut all_ms = Vec::from_iter(self.now().iter().map(of_ms).chain([0.0, 0.0]));
        all_ms.sort_by(|a, b| b.total_cmp(a));
        (all_ms[0] * 1e6, all_ms[1] * 1e6)
    }

    /// How far apart the ticks of two machines may be. Their errors are independent.
    pub(crate) fn uncertainty_ns(&self) -> i64 {
        let (largest_ns, second_ns) = self.two_largest_ns(|clock| clock.uncertainty_ms);
        largest_ns.hypot(second_ns) as i64
    }

    /// The same before calibration, while one way of a round trip may be all of it.
    pub(crate) fn bound_ns(&self) -> i64 {
        let (largest_ns, second_ns) = self.two_largest_ns(|clock| clock.round_trip_ms / 2.0);
        (largest_ns + second_ns) as i64 + self.uncertainty_ns()
    }

    /// What is wrong with the ticks, if they have left their guards or may have.
    fn warning(&self, guard_ns: i64) -> Option<String> {
        let mut warning = None;
        let uncertainty_ns = self.uncertainty_ns();
        if uncertainty_ns > guard_ns {
            let [uncertainty_ms, guard_ms] = [uncertainty_ns, guard_ns].map(|ns| ns as f64 / 1e6);
            warning = Some(format!(
                "the hosts' ticks may now be {uncertainty_ms:.1} ms apart, more than the guard of \
                 {guard_ms:.1} ms, so beeps may be missed; unload the network, or lengthen `round`"
            ));
        }
        for connection in &self.connections {
            let Some(error_ns) = connection.take_tick_error_ns() else { continue };
            warning = Some(format!(
                "{}: its ticks are {:.1} ms off, which is more than their guard, because its clock \
                 or its route has changed; its rounds count as host faults until they catch up",
                connection.name,
                error_ns as f64 / 1e6
            ));
        }
        warning
    }

    /// Tells how the clocks stand, if that has not been done lately. It warns once if they are
    /// further apart, or less sure, than a guard of this length can bear.
    pub(crate) fn tell(&mut self, guard_ns: i64, sink: Sink<'_>) -> Result<(), BenchError> {
        if self.connections.is_empty() {
            return Ok(());
        }
        if self.last_told.is_none_or(|then| then.elapsed() >= TELLING_INTERVAL) {
            self.last_told = Some(Instant::now());
            sink(Event::Clocks { clocks: self.now() })?;
        }
        if let Some(text) = self.warning(guard_ns)
            && !self.has_warned
        {
            self.has_warned = true;
            sink(Event::Warning { text })?;
        }
        Ok(())
    }
}
