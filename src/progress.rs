//! A line of progress on a terminal. Short work, and work in a pipe, shows nothing.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The line is erased when this is dropped.
pub struct Progress {
    count: Arc<Mutex<(usize, usize)>>,
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn new(verb: &'static str) -> Self {
        let count = Arc::new(Mutex::new((0, 0)));
        let (shared, (stop, stopped)) = (count.clone(), channel());
        let paint = move || {
            let (start, mut painted) = (Instant::now(), false);
            while stopped.recv_timeout(Duration::from_millis(400)) == Err(RecvTimeoutError::Timeout)
            {
                let (done, total) = shared.lock().map_or((0, 0), |count| *count);
                let seconds = start.elapsed().as_secs();
                let _ = write!(std::io::stderr(), "\r\x1b[K{verb}: {done} of {total}, {seconds} s");
                painted = true;
            }
            if painted {
                let _ = write!(std::io::stderr(), "\r\x1b[K");
            }
        };
        let dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        let wanted = std::io::stderr().is_terminal() && !dumb;
        let thread = wanted.then(|| std::thread::Builder::new().spawn(paint).ok()).flatten();
        Self { count, painter: thread.map(|thread| (stop, thread)) }
    }

    pub fn show(&self, done: usize, total: usize) {
        if let Ok(mut count) = self.count.lock() {
            *count = (done, total);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.painter.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
