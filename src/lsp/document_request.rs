//! A request about one script, with all that a feature needs to answer it.

use std::sync::Arc;

use serde_json::Value;

use super::lines::Lines;
use super::locations::Locations;
use super::protocol::{Answer, Client, Position};
use super::workspace::{Script, Workspace};
use crate::syntax::Parsed;

pub struct DocumentRequest<'a> {
    pub workspace: &'a Workspace,
    pub client: Client,
    pub script: Script<'a>,
    pub parameters: &'a Value,
}

impl<'a> DocumentRequest<'a> {
    pub fn lines(&self) -> Lines<'a> {
        self.workspace.lines(self.script.source())
    }

    pub fn cursor(&self) -> Answer<usize> {
        Ok(self.lines().offset(Position::at(self.parameters, "/position")?))
    }

    pub fn parsed(&self) -> Arc<Parsed> {
        self.workspace.parsed(self.script.source())
    }

    pub fn locations(&self) -> Locations<'a> {
        Locations::new(self.workspace, self.client)
    }
}
