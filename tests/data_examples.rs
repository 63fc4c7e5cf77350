//! The example project of each data format, as far as it runs without Java tools.

mod common;

use common::Project;

#[test]
fn the_bundle_is_versioned_and_released() {
    let project = Project::example("osgi-bundle");
    let versions = ["bundle 1.5.0", "shop.api 1.4.0", "shop.spi 1.0.1"];
    project.run("versions").prints(&versions);
    project.run("release").prints(&["released 1.5.0"]);
    assert!(project.read("exports.pet").contains("shop.api: 1.4.0 < 2.0.0 @ none   # Cart.total is new\n"));
    project.run("versions").prints(&versions);
}

#[test]
fn the_maven_fixture_is_listed_and_written() {
    let project = Project::example("maven-fixture");
    assert!(project.run("list build").succeeds().stdout.starts_with("org.shop:client#1.0 core log\n"));
    assert!(project.read("out/repository/org/shop/log/3.2/log-3.2.jar").starts_with("PK"));
    project.run("clean").succeeds();
    assert!(!project.has("out"));
}

#[test]
fn the_configuration_is_filled_in_for_each_stage() {
    let project = Project::example("spec-templates");
    project.run("ports build DOMAIN=shop.test LANGUAGES+=fr").prints(&["shop 8080", "admin 9090"]);
    let spec = project.read("out/live/site.spec");
    assert!(
        spec.contains(r#"java.net.URI("https://admin.live.shop.test/")"#) && spec.contains("EN | DE | FR"),
        "{spec}"
    );
}

#[test]
fn the_services_start_in_the_order_of_the_model() {
    let project = Project::example("ecd-services");
    project.run("list").prints(&["Ledger", "Billing", "Web shop"]);
    project.run("start").prints(&[
        "ledger listens on port 5432",
        "billing listens on port 8081",
        "web listens on port 8080",
    ]);
}
