//! Messages on a stream of bytes: two lengths, JSON, then samples. All numbers are little-endian.

use beeplab_dsp::WINDOW_SAMPLES;
use beeplab_radio::now_ns;
use crossbeam_channel::{Receiver, Sender, select_biased, unbounded};
use num_complex::Complex32;
use serde::Serialize;
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicUsize, Ordering};

/// The noise floors of a host's radios are the largest thing that is sent.
const MAX_JSON_BYTES: usize = 32 << 20;
const SAMPLE_BYTES: usize = 8;

fn frame(message: &impl Serialize, samples: &[Complex32]) -> Vec<u8> {
    let json = serde_json::to_vec(message).expect("messages have only text for keys");
    let mut bytes = Vec::with_capacity(8 + json.len() + SAMPLE_BYTES * samples.len());
    bytes.extend((json.len() as u32).to_le_bytes());
    bytes.extend((samples.len() as u32).to_le_bytes());
    bytes.extend(json);
    for sample in samples {
        bytes.extend(sample.re.to_le_bytes());
        bytes.extend(sample.im.to_le_bytes());
    }
    bytes
}

fn read_length(stream: &mut impl Read, limit: usize) -> io::Result<usize> {
    let mut bytes = [0; 4];
    stream.read_exact(&mut bytes)?;
    let length = u32::from_le_bytes(bytes) as usize;
    if length > limit {
        let cause = format!("a message has a length of {length}, and the limit is {limit}");
        return Err(io::Error::new(ErrorKind::InvalidData, cause));
    }
    Ok(length)
}

/// A message that has yet to be parsed, with its samples.
pub(super) struct Frame {
    pub(super) json: Vec<u8>,
    pub(super) samples: Vec<Complex32>,
}

pub(super) fn receive(stream: &mut impl Read) -> io::Result<Frame> {
    let json_bytes = read_length(stream, MAX_JSON_BYTES)?;
    let sample_count = read_length(stream, *WINDOW_SAMPLES.end())?;
    let mut json = vec![0; json_bytes];
    stream.read_exact(&mut json)?;
    let mut bytes = vec![0; SAMPLE_BYTES * sample_count];
    stream.read_exact(&mut bytes)?;
    let mut samples = Vec::with_capacity(sample_count);
    for &[a, b, c, d, e, f, g, h] in bytes.as_chunks().0 {
        samples.push(Complex32::new(
            f32::from_le_bytes([a, b, c, d]),
            f32::from_le_bytes([e, f, g, h]),
        ));
    }
    Ok(Frame { json, samples })
}

/// When bytes last came. A long message on a slow link is no silence.
#[derive(Clone)]
pub(super) struct LastHeard(Arc<AtomicI64>);

impl LastHeard {
    pub(super) fn new() -> Self {
        Self(Arc::new(AtomicI64::new(now_ns())))
    }

    pub(super) fn silence_ns(&self) -> i64 {
        now_ns() - self.0.load(Ordering::Relaxed)
    }

    /// The silence starts afresh.
    pub(super) fn watching(&self, stream: impl Read) -> impl Read {
        self.0.store(now_ns(), Ordering::Relaxed);
        Watched { stream, last_heard: self.clone() }
    }
}

struct Watched<R> {
    stream: R,
    last_heard: LastHeard,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.last_heard.0.store(now_ns(), Ordering::Relaxed);
        Ok(count)
    }
}

/// Sends on a thread of its own, so that a stalled link holds up nobody.
#[derive(Clone)]
pub(super) struct Outbox {
    urgent: Sender<Vec<u8>>,
    /// `None` ends the stream.
    in_order: Sender<Option<Vec<u8>>>,
    waiting_bytes: Arc<AtomicUsize>,
}

fn write_frames(
    stream: impl Write,
    urgent: &Receiver<Vec<u8>>,
    in_order: &Receiver<Option<Vec<u8>>>,
    waiting_bytes: &AtomicUsize,
) -> io::Result<()> {
    let mut stream = BufWriter::new(stream);
    loop {
        let next = select_biased! {
            recv(urgent) -> bytes => bytes.ok(),
            recv(in_order) -> bytes => bytes.ok().flatten(),
        };
        let Some(bytes) = next else { return stream.flush() };
        stream.write_all(&bytes)?;
        if waiting_bytes.fetch_sub(bytes.len(), Ordering::Relaxed) == bytes.len() {
            stream.flush()?;
        }
    }
}

impl Outbox {
    pub(super) fn new(stream: impl Write + Send + 'static) -> io::Result<Self> {
        let (urgent, urgent_out) = unbounded();
        let (in_order, in_order_out) = unbounded();
        let waiting_bytes = Arc::<AtomicUsize>::default();
        let counted = waiting_bytes.clone();
        // A stream that breaks shows as an end, or as silence, where the answers are read.
        std::thread::Builder::new()
            .name("outbox".into())
            .spawn(move || write_frames(stream, &urgent_out, &in_order_out, &counted))?;
        Ok(Self { urgent, in_order, waiting_bytes })
    }

    fn counted(&self, bytes: Vec<u8>) -> Vec<u8> {
        self.waiting_bytes.fetch_add(bytes.len(), Ordering::Relaxed);
        bytes
    }

    pub(super) fn send(&self, message: &impl Serialize, samples: &[Complex32]) {
        let _ = self.in_order.send(Some(self.counted(frame(message, samples))));
    }

    /// Sends ahead of all that is waiting.
    pub(super) fn send_first(&self, message: &impl Serialize) {
        let _ = self.urgent.send(self.counted(frame(message, &[])));
    }

    pub(super) fn waiting_bytes(&self) -> usize {
        self.waiting_bytes.load(Ordering::Relaxed)
    }

    /// Closes the stream, once all that is waiting has gone.
    pub(super) fn hang_up(&self) {
        let _ = self.in_order.send(None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_reads_back_and_an_oversized_one_is_not_read() {
        let samples = vec![Complex32::new(0.5, -2.0); 3];
        let bytes = frame(&"hello", &samples);
        let received = receive(&mut &bytes[..]).unwrap();
        assert_eq!((&received.json[..], received.samples), (&b"\"hello\""[..], samples));
        for length in [0..4, 4..8] {
            let mut oversized = bytes.clone();
            oversized[length].fill(0x7f);
            let error = receive(&mut &oversized[..]).err().unwrap();
            assert!(error.to_string().contains("the limit is"), "{error}");
        }
    }
}
