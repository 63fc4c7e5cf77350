//! Has an action run: looks for its result, uploads its inputs, and tries again after an eviction.

use std::path::Path;

use anyhow::{Result, ensure};
use futures_util::future::try_join_all;
use modbuild::digest::Digest;
use modbuild::remote::messages::{Action, Blob, Executed};
use tonic::Code;

use crate::calls::Client;
use crate::faults::{Kind, fault, kind_of, refused, wrong};
use crate::health::Service;
use crate::input_root;
use crate::protocol::{api, blob_of, check, to_api};

/// How often an action is sent to a server that keeps losing its blobs.
const MOST_TRIES: usize = 3;

/// An action, but for the parts in which its variants differ.
struct Template<'a> {
    action: &'a Action,
    input_root: Digest,
    platform: Option<api::Platform>,
    has_output_paths: bool,
}

impl Template<'_> {
    /// The blobs of the command and the action.
    #[allow(deprecated, reason = "servers of versions 2.0 and 2.1 read only the older fields")]
    fn encode(&self, arguments: &[String], do_not_cache: bool) -> [Blob; 2] {
        let mut command = api::Command {
            arguments: arguments.to_vec(),
            platform: self.platform.clone(),
            working_directory: self.action.working_directory.clone(),
            ..Default::default()
        };
        for (name, value) in self.action.environment.iter().cloned() {
            command.environment_variables.push(api::command::EnvironmentVariable { name, value });
        }
        for output in &self.action.outputs {
            let field = match (self.has_output_paths, output.is_directory) {
                (true, _) => &mut command.output_paths,
                (false, true) => &mut command.output_directories,
                (false, false) => &mut command.output_files,
            };
            field.push(output.path.clone());
        }
        let command = blob_of(&command);
        let action = blob_of(&api::Action {
            command_digest: Some(to_api(&command.digest)),
            input_root_digest: Some(to_api(&self.input_root)),
            platform: self.platform.clone(),
            do_not_cache,
            ..Default::default()
        });
        [command, action]
    }
}

impl Client {
    pub async fn execute(&self, mut action: Action, directory: &Path) -> Result<Executed> {
        let capabilities = self.capabilities().await?;
        let only_caches = "it is only a cache, for which there is --remote-cache";
        ensure!(capabilities.executes, fault(Kind::Refused(Code::Unimplemented), only_caches));
        action.environment.sort();
        action.outputs.sort_by(|one, other| one.path.cmp(&other.path));
        action.outputs.dedup_by(|one, other| one.path == other.path);
        let mut blobs = Vec::new();
        let template = Template {
            input_root: input_root::build(std::mem::take(&mut action.inputs), &mut blobs)?,
            action: &action,
            platform: self.platform(),
            has_output_paths: capabilities.has_output_paths,
        };
        if action.reads_cache {
            match self.look_up(&template, directory).await {
                Ok(Some(executed)) => return Ok(executed),
                Ok(None) => {}
                Err(error) if matches!(kind_of(&error), Kind::Unusable | Kind::Wrong) => return Err(error),
                Err(error) => drop(self.health.note(Service::Lookups, &error)),
            }
        }
        let [command, encoded] = template.encode(&action.arguments, !action.writes_cache);
        let digest = encoded.digest;
        blobs.extend([command, encoded]);
        let mut tries = 1;
        loop {
            self.upload(&blobs).await?;
            match self.run(&action, &digest, directory).await {
                Err(error) if tries < MOST_TRIES && self.has_evicted(&error, &blobs, Service::Execution).await? => {}
                executed => return executed,
            }
            tries += 1;
        }
    }

    fn platform(&self) -> Option<api::Platform> {
        let properties = self.server.properties.iter().cloned();
        let properties: Vec<_> = properties.map(|(name, value)| api::platform::Property { name, value }).collect();
        if properties.is_empty() { None } else { Some(api::Platform { properties }) }
    }

    async fn look_up(&self, template: &Template<'_>, directory: &Path) -> Result<Option<Executed>> {
        let action = template.action;
        let digests = [&action.arguments, &action.equivalent].map(|words| template.encode(words, false)[1].digest);
        let digests = if digests[0] == digests[1] { &digests[..1] } else { &digests[..] };
        let results = try_join_all(digests.iter().map(|digest| self.cached_result(digest, &[]))).await?;
        let Some(result) = results.into_iter().flatten().next() else { return Ok(None) };
        self.collect(result, &action.outputs, directory, true).await.map(Some)
    }

    async fn run(&self, action: &Action, digest: &Digest, directory: &Path) -> Result<Executed> {
        let response = self.run_operation(digest).await?;
        // With a bad status, the exit code means nothing.
        check(response.status).map_err(|status| refused(&status))?;
        let result = response.result.ok_or_else(|| wrong("it ended an action without a result"))?;
        ensure!(result.exit_code == 0 || !response.cached_result, wrong("it answered with a cached failure"));
        self.collect(result, &action.outputs, directory, response.cached_result).await
    }
}
