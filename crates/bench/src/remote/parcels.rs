//! Keeping an agent's bytes apart from whatever else its login prints.
//!
//! A login's background job shares the agent's output, and may print at any moment. So the agent
//! writes parcels: a mark, a length in two bytes, and so many bytes. Each is one small write, which
//! a pipe never splits, and the bench passes over all that lies between two.

use std::io::{self, BufRead, ErrorKind, Read, Write};

/// No UTF-8 text holds it, and its first byte does not recur in it.
const MARK: [u8; 4] = [0xff, 0xbe, 0xeb, 0xfe];
/// With its mark and length, a parcel is within the 4,096 bytes that Linux writes in one piece.
const MAX_PARCEL_BYTES: usize = 4090;
/// What a login may print before the agent's first line, or between two parcels.
pub(super) const MAX_PRINTED_BYTES: u64 = 1 << 20;
pub(super) const PRINTS_WITHOUT_END: &str =
    "its login prints without end; make it quiet for commands";

/// `stream` must not buffer.
pub(super) struct ParcelWriter<W> {
    pub(super) stream: W,
}

impl<W: Write> Write for ParcelWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = bytes.len().min(MAX_PARCEL_BYTES);
        let length = (count as u16).to_le_bytes();
        self.stream.write_all(&[&MARK[..], &length, &bytes[..count]].concat())?;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

pub(super) struct ParcelReader<R> {
    stream: R,
    /// What is left of the present parcel.
    left_bytes: usize,
}

impl<R: BufRead> ParcelReader<R> {
    pub(super) fn new(stream: R) -> Self {
        Self { stream, left_bytes: 0 }
    }

    fn skip_to_mark(&mut self) -> io::Result<()> {
        let mut latest = [0; MARK.len()];
        for _ in 0..MAX_PRINTED_BYTES {
            latest.rotate_left(1);
            self.stream.read_exact(&mut latest[MARK.len() - 1..])?;
            if latest == MARK {
                return Ok(());
            }
        }
        Err(io::Error::new(ErrorKind::InvalidData, PRINTS_WITHOUT_END))
    }
}

impl<R: BufRead> Read for ParcelReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.left_bytes == 0 {
            self.skip_to_mark()?;
            let mut length = [0; 2];
            self.stream.read_exact(&mut length)?;
            self.left_bytes = u16::from_le_bytes(length).into();
        }
        let wanted = buffer.len().min(self.left_bytes);
        let count = self.stream.read(&mut buffer[..wanted])?;
        self.left_bytes -= count;
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_between_parcels_is_passed_over_even_within_a_message() {
        let message = MARK.repeat(3000);
        let mut writer = ParcelWriter { stream: Vec::new() };
        let mut sent = 0;
        while sent < message.len() {
            writer.stream.extend(b"3 updates can be applied \xff\xbe");
            sent += writer.write(&message[sent..]).unwrap();
        }
        let mut received = vec![0; message.len()];
        ParcelReader::new(&writer.stream[..]).read_exact(&mut received).unwrap();
        assert_eq!(received, message);
    }
}
