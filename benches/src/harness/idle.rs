//! Keeps the spinning workers of one contender out of the next one's time.

use std::sync::Once;
use std::time::{Duration, Instant};

/// Waits until every other thread of this process sleeps.
pub fn wait() {
    const PATIENCE: Duration = Duration::from_secs(1);
    /// Longer than the peers spin, for systems that do not show the state of a thread.
    const BLIND_PAUSE: Duration = Duration::from_millis(10);
    static WARNING: Once = Once::new();

    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        match running_threads() {
            None => return std::thread::sleep(BLIND_PAUSE),
            Some(0 | 1) => return,
            Some(_) => std::thread::yield_now(),
        }
    }
    WARNING.call_once(|| {
        println!("**Warning: a worker thread never slept, and may disturb the figures.**\n")
    });
}

/// Counts the caller too.
fn running_threads() -> Option<usize> {
    let tasks = std::fs::read_dir("/proc/self/task").ok()?.flatten();
    let stats = tasks.filter_map(|task| std::fs::read_to_string(task.path().join("stat")).ok());
    // The state follows the thread's name, which is in parentheses and may contain some.
    let running =
        |stat: &String| stat.rsplit_once(") ").is_some_and(|(_, rest)| rest.starts_with('R'));
    Some(stats.filter(running).count())
}
