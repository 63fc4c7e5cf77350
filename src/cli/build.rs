//! Runs the rules that the command line asks for.

use std::sync::Arc;

use super::options::Options;
use super::request::Request;
use super::settings::settings;
use super::{outputs, trace};
use crate::console;
use crate::interp;
use crate::process::{services, signals};
use crate::steps::Preloaded;
use crate::steps::no_op::NoOp;
use crate::stop::Outcome;
use crate::verify::program::Program;
use crate::world::World;

pub(super) fn run_once(
    options: &Options,
    jobs: usize,
    program: &Program,
    request: &Request,
    state: Preloaded,
    no_op: Option<NoOp>,
) -> Outcome {
    outputs::check_only(options, program, request)?;
    let mut settings = settings(options, jobs)?;
    settings.steps.no_op = no_op;
    let mut world = World::new(Arc::clone(&program.project), settings, state);
    signals::install();
    let outcome = run(options, program, request, &mut world);
    if options.only.is_some() {
        services::stop_all();
    }
    let outcome = services::finish(outcome);
    std::mem::forget(world);
    outcome
}

/// Any failure has been shown when this returns.
pub(super) fn run(options: &Options, program: &Program, request: &Request, world: &mut World) -> Outcome {
    let outcome = interp::run_goals(program, world, &request.inputs, &request.goals).map_err(console::report_stop);
    let outcome = world.finish(outcome).map_err(console::report_stop);
    let traced = options.trace.as_ref().map_or(Ok(()), |file| trace::write(file, world.timeline()));
    outcome.and(traced.map_err(console::report_stop))
}
