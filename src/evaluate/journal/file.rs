//! The file that a run holds and appends to.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::SystemTime;
use std::vec::Vec;

use super::JournalErrorKind;
use super::book::Book;
use super::error::Flaw;
use super::header::Header;
use super::line::Layout;
use super::read::{End, read};

/// A journal that no other run can hold. The system frees it when the process dies.
pub(super) struct Held {
    file: File,
    end: End,
    /// Whether the file may go on past `end`, with a line that a crash cut short.
    ragged: bool,
    /// How this run left the file.
    stamp: Stamp,
}

impl Held {
    /// Opens or creates it. Nothing changes in a file that has its header.
    pub fn open(path: &Path, header: &Header) -> Result<(Self, Book), Flaw> {
        refuse_special(path)?;
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        check_lock(file.try_lock())?;
        let end = End { layout: header.layout, length: 0, ended: true };
        let mut held = Self { stamp: Stamp::of(&file.metadata()?), file, end, ragged: true };

        let (text, mut start, mut book) = (header.text(), Vec::new(), Book::default());
        (&held.file).take(text.len() as u64).read_to_end(&mut start)?;
        if start.len() < text.len() && text.as_bytes().starts_with(&start) {
            // It is new, or a crash came while it was.
            held.append(&text)?;
            sync_folder(path);
        } else {
            held.end = read(buffered(start.chain(&held.file)), header, &mut book)?;
        }
        Ok((held, book))
    }

    pub fn layout(&self) -> Layout {
        self.end.layout
    }

    /// Whether `path` still leads to this file, and nobody else has written to it.
    pub fn is_untouched(&self, path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|found| Stamp::of(&found) == self.stamp)
    }

    /// Returns once the lines are on disk. After an error, the file must be opened anew.
    pub fn append(&mut self, lines: &str) -> io::Result<()> {
        if self.ragged {
            self.file.set_len(self.end.length)?;
            self.file.seek(SeekFrom::Start(self.end.length))?;
        }
        let text = if self.end.ended { lines } else { &["\n", lines].concat() };
        self.file.write_all(text.as_bytes())?;
        self.file.sync_data()?;
        (self.ragged, self.end.ended) = (false, true);
        self.end.length += text.len() as u64;
        // With the length that it should have, a rewrite during this very write shows at the next.
        self.stamp = Stamp { length: self.end.length, ..Stamp::of(&self.file.metadata()?) };
        Ok(())
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        // Closing is not enough while another thread is starting a process, which shares the descriptor.
        let _ = self.file.unlock();
    }
}

/// Reads a journal that a run may be holding.
pub(super) fn peek(path: &Path, header: &Header) -> Result<(Layout, Book), Flaw> {
    refuse_special(path)?;
    let mut book = Book::default();
    let end = read(buffered(File::open(path)?), header, &mut book)?;
    Ok((end.layout, book))
}

fn buffered<R: Read>(source: R) -> BufReader<R> {
    BufReader::with_capacity(1 << 16, source)
}

/// A device or a pipe could be read for ever.
fn refuse_special(path: &Path) -> Result<(), Flaw> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Err(Flaw::new(JournalErrorKind::NotAJournal, "it is not a regular file"));
    }
    Ok(())
}

/// Some cluster file systems have no locks, and a journal is needed most there. Each says so with a code of its own.
fn check_lock(attempt: Result<(), TryLockError>) -> Result<(), Flaw> {
    match attempt {
        Err(TryLockError::WouldBlock) => Err(Flaw::new(JournalErrorKind::Locked, "another run holds it")),
        Err(TryLockError::Error(_)) | Ok(()) => Ok(()),
    }
}

/// Makes a new file's name last through a power cut, on the systems that need and allow it.
fn sync_folder(path: &Path) {
    if let Some(folder) = fs::canonicalize(path).ok().as_deref().and_then(Path::parent) {
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
    }
}

/// What tells one file from another, and from itself after a change.
#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    /// The device and the inode, where the system has them.
    identity: (u64, u64),
    length: u64,
    modified: Option<SystemTime>,
}

impl Stamp {
    fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let identity = {
            use std::os::unix::fs::MetadataExt;
            (metadata.dev(), metadata.ino())
        };
        #[cfg(not(unix))]
        let identity = (0, 0);
        Self { identity, length: metadata.len(), modified: metadata.modified().ok() }
    }
}

#[cfg(test)]
mod tests;
