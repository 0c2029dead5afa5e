//! Sensitivity, false messages, timing and speed of each receiver, beside other programs'.

use std::{
    path::Path,
    process::Stdio,
    time::{Duration, Instant},
};

use aerogate_sim::{engine::Engine, model::Decibels};
use aerogate_wire::Link;
use anyhow::{Context, Result, ensure};
use rand::seq::SliceRandom;
use serde_json::{Value, json};

use super::{
    scene::{Saved, Scene, Traffic},
    score::{Reception, score},
};
use crate::{
    lines::Line,
    notice::notice,
    plot::{Axis, Curve, Plot},
};

/// Steps of one decibel in a sweep: enough to reach a receiver with no filter.
const LEVELS: u32 = 15;
/// Noise after a sweep, for programs that work in blocks.
const TRAILING_SECONDS: f64 = 0.15;
/// Seconds of noise alone, for each burst of a level.
const NOISE_SECONDS: f64 = 0.02;
/// Ground bursts are ten times as long, so there are fewer.
const GROUND_SHARE: u32 = 4;

/// What to measure.
pub struct Plan<'a> {
    pub engine: Engine,
    pub links: &'a [Link],
    /// Bursts at each level.
    pub count: u32,
    pub seed: u64,
    /// Shell commands of other receivers.
    pub peers: &'a [String],
    /// Keep the recordings beside the results.
    pub keep: bool,
}

fn sweep(traffic: Traffic, plan: &Plan) -> Scene {
    let (lowest, count) = match traffic {
        Traffic::Squitters => (6, plan.count),
        Traffic::Airborne(_) => (2, plan.count),
        Traffic::Ground(_) => (2, plan.count.div_ceil(GROUND_SHARE)),
        Traffic::Slots => (9, plan.count),
    };
    let mut scene = Scene::new(traffic.link(), plan.seed);
    let mut levels: Vec<_> = (0..LEVELS * count).map(|n| lowest + n % LEVELS).collect();
    levels.shuffle(&mut scene.air.rng);
    levels.into_iter().for_each(|level| scene.send(traffic, Decibels(level.into())));
    scene
}

/// Runs the simulated Cu, or `peer`.
fn receive(
    scene: &Saved,
    engine: Engine,
    peer: Option<&String>,
) -> Result<(Vec<Reception>, Duration)> {
    let Some(peer) = peer else {
        let heard = scene.hear(engine)?;
        if heard.losses != Default::default() {
            notice(format_args!("lost: {}", heard.losses));
        }
        let timed =
            heard.messages.into_iter().map(|m| (m.payload, Some(m.time.seconds(scene.link))));
        return Ok((timed.collect(), heard.took));
    };
    // The shell expands the variable, so no character in the path needs quoting.
    let line = peer
        .replace("{file}", "\"$AEROGATE_SCENE\"")
        .replace("{link}", scene.link.name())
        .replace("{format}", "cu8")
        .replace("{rate}", &scene.rate_hz.to_string());
    let (mut command, began) = (aerogate_bsp::tools::program("sh"), Instant::now());
    command.args(["-c", &line]).env("AEROGATE_SCENE", &scene.path).stdin(Stdio::null());
    let output = command.output().with_context(|| format!("cannot run `{peer}`"))?;
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "`{peer}` failed ({}): {}", output.status, errors.trim());
    let text = String::from_utf8_lossy(&output.stdout);
    // Other programs print more than messages.
    let lines = text.lines().filter_map(|text| Line::parse(text, scene.link).ok()?);
    Ok((lines.map(|line| (line.payload, line.seconds)).collect(), began.elapsed()))
}

fn measure(traffic: Traffic, plan: &Plan, out: &Path, scenes: &Path) -> Result<Value> {
    let (name, link) = (traffic.name(), traffic.link());
    let bursts =
        sweep(traffic, plan).save(&scenes.join(format!("{name}.cu8")), TRAILING_SECONDS)?;
    let noise = match traffic {
        // The link's other sweep has the same receiver.
        Traffic::Ground(_) => None,
        _ => {
            let path = scenes.join(format!("{name}-noise.cu8"));
            Some(Scene::new(link, !plan.seed).save(&path, NOISE_SECONDS * f64::from(plan.count))?)
        }
    };
    let (mut results, mut curves) = (Vec::new(), Vec::new());
    for peer in [None].into_iter().chain(plan.peers.iter().map(Some)) {
        let who = peer.map_or("aerogate", |line| line.split_whitespace().next().unwrap_or("peer"));
        let (heard, took) = receive(&bursts, plan.engine, peer)?;
        let result = score(&bursts.sent, &bursts.introductions, &heard);
        let on_noise = noise.as_ref().map(|noise| {
            let (heard, took) = receive(noise, plan.engine, peer)?;
            anyhow::Ok((
                score(&[], &noise.introductions, &heard).invented,
                noise.seconds / took.as_secs_f64(),
            ))
        });
        let (on_noise, noise_speed) = on_noise.transpose()?.unzip();
        let rounded = |speed: f64| (speed * 100.0).round() / 100.0;
        let speed = bursts.seconds / took.as_secs_f64();
        let shown = |value: Option<f64>| value.map_or("-".into(), |value| value.to_string());
        notice(format_args!(
            "{name:13} {who:9} {:>5} dB {:>4} false {:>5} ns {speed:7.2} x real time",
            shown(result.db_at_90),
            result.invented + on_noise.unwrap_or(0),
            shown(result.timing_rms_ns),
        ));
        let percent = result.curve.iter().map(|&(level, share)| (level, 100.0 * share));
        curves.push(Curve { name: who.into(), points: percent.collect() });
        results.push(json!({
            "receiver": peer.map_or("aerogate", String::as_str),
            "sweep": result,
            "x_real_time": rounded(speed),
            "x_real_time_on_noise": noise_speed.map(rounded),
            "noise_seconds": noise.as_ref().map(|noise| noise.seconds),
            "false_on_noise": on_noise,
        }));
    }
    let lowest = curves[0].points[0].0;
    let x = Axis { label: "Eb/N0 (dB)", range: lowest..lowest + f64::from(LEVELS - 1) };
    let y = Axis { label: "messages received (%)", range: 0.0..100.0 };
    Plot { title: name.clone(), x, y, curves }.save(&out.join(format!("{name}.svg")))?;
    Ok(json!({ "traffic": name, "rate_hz": bursts.rate_hz, "results": results }))
}

/// Writes a curve for each kind of traffic into `out`.
pub fn run(out: &Path, plan: &Plan) -> Result<Value> {
    let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
    let scenes = if plan.keep { out } else { scratch.path() };
    let wanted = Traffic::ALL.into_iter().filter(|traffic| plan.links.contains(&traffic.link()));
    wanted.map(|traffic| measure(traffic, plan, out, scenes)).collect()
}
