//! The pipe to modbuild.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;

use modbuild::remote::messages::{self, Reply};

/// All tasks run on one thread, so their messages do not mix.
#[derive(Clone)]
pub struct Replies(Arc<File>);

impl Replies {
    pub fn open() -> io::Result<Self> {
        Ok(Self(Arc::new(io::stdout().as_fd().try_clone_to_owned()?.into())))
    }

    pub fn send(&self, reply: &Reply) {
        // If modbuild is gone, the end of the input follows.
        let _ = messages::send(&*self.0, reply);
    }
}
