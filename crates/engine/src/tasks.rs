//! Shares work over the rayon pool that the caller is in, if any. No thread is started here.

/// The results of `work` on each of `tasks`, in their order.
pub fn run<T: Send, R: Send>(tasks: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
    #[cfg(feature = "rayon")]
    if rayon::current_thread_index().is_some() && tasks.len() > 1 {
        use rayon::prelude::*;
        // Threads take one task at a time, so that none is left with a long run at the end.
        return tasks.into_par_iter().with_max_len(1).map(work).collect();
    }
    tasks.into_iter().map(work).collect()
}
