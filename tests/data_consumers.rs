//! The real bnd, Maven and javac accept what the loaders write. None of these tests uses the network.

mod common;

use common::Project;

/// A manifest's lines, with the long ones joined again.
fn manifest(project: &Project, jar: &str) -> Vec<String> {
    project.shell(&format!("jar xf {jar} META-INF/MANIFEST.MF")).succeeds();
    project.read("META-INF/MANIFEST.MF").replace("\r\n ", "").lines().map(str::to_owned).collect()
}

#[test]
#[ignore = "needs bnd and a JDK"]
fn bnd_builds_a_bundle_with_the_resolved_versions_and_attributes_as_text() {
    let project = Project::example("osgi-bundle");
    let attribute = r#"note="${user.home} $(x) é \" a\b \$c""#;
    project.write("exports.pet", format!("{}+ {attribute}\n", project.read("exports.pet")));
    project.run("build").succeeds().never_says("No translation");
    let manifest = manifest(&project, "out/shop-1.5.0.jar");
    let exports = format!(r#"shop.api;version="1.4.0";uses:="shop.spi",shop.spi;version="1.0.1";{attribute}"#);
    for line in ["Bundle-Version: 1.5.0".to_owned(), format!("Export-Package: {exports}")] {
        assert!(manifest.contains(&line), "{manifest:#?}");
    }
}

/// Maven resolves a build extension, with all it depends on, before it needs any plugin.
const CONSUMER: &str = "<project><modelVersion>4.0.0</modelVersion>
  <groupId>test</groupId><artifactId>consumer</artifactId><version>1</version><packaging>pom</packaging>
  <repositories><repository>FIXTURE</repository></repositories>
  <pluginRepositories><pluginRepository>FIXTURE</pluginRepository></pluginRepositories>
  <build><extensions><extension>
    <groupId>org.shop</groupId><artifactId>old-client</artifactId><version>1.0</version>
  </extension></extensions></build>
</project>";

/// Maven adds plexus-utils to every extension.
const MORE_ARTIFACTS: &str = "
org.shop:old-client#1.0
-d
:moved#1.0
-c
:jar;@out/empty.jar

org.shop:moved#1.0
-u
:client#1.0

org.codehaus.plexus:plexus-utils#1.1
-c
:jar;@out/empty.jar
";

#[test]
#[ignore = "needs Maven"]
fn maven_resolves_through_a_relocation_a_parent_an_import_and_a_range() {
    let project = Project::example("maven-fixture");
    project.write("fixture.repolet", project.read("fixture.repolet") + MORE_ARTIFACTS);
    project.run("build").succeeds();
    // Under the id `central`, it replaces the only repository that Maven knows by itself.
    let url = format!("file://{}", project.path("out/repository").display());
    let fixture = format!("<id>central</id><url>{url}</url>");
    project.write("consumer/pom.xml", CONSUMER.replace("FIXTURE", &fixture));
    project.write("settings.xml", "<settings/>");
    let options = "--offline -Daether.offline.protocols=file --strict-checksums -s settings.xml -gs settings.xml";
    project.shell(&format!("mvn -B {options} -Dmaven.repo.local=\"$PWD/local\" -f consumer validate")).succeeds();
    project.shell("cd local/org/shop && find . -name '*.jar' | sort").prints(&[
        "./client/1.0/client-1.0.jar",
        "./core/1.10/core-1.10.jar",
        "./log/3.2/log-3.2.jar",
        "./old-client/1.0/old-client-1.0.jar",
    ]);
}

#[test]
#[ignore = "needs Maven"]
fn the_metadata_is_in_the_order_that_maven_itself_gives() {
    let suffixes = ["", "-SNAPSHOT", "-alpha", "-a2", "-beta-10", "-M1", "-rc1", "-cr2", "-sp", "-pc", "-1", "-jre"];
    let versions = ["1", "1.0.1", "1.9", "1.10"].map(|number| suffixes.map(|suffix| format!("g:a#{number}{suffix}")));
    let project = Project::with_rule("WRITEREPOSITORY(m2, r.txt);").file("r.txt", versions.as_flattened().join("\n"));
    project.run("r").succeeds();
    // This class prints how each of its arguments compares with the next.
    let compare = r#"java -cp "$(dirname "$(readlink -f "$(command -v mvn)")")/../lib/*" \
        org.apache.maven.artifact.versioning.ComparableVersion \
        $(sed -n 's|.*<version>\(.*\)</version>|\1|p' m2/g/a/maven-metadata.xml)"#;
    let compared = project.shell(compare).succeeds().stdout;
    assert_eq!(compared.matches(" < ").count(), versions.as_flattened().len() - 1, "{compared}");
}

#[test]
#[ignore = "needs a JDK"]
fn the_examples_java_compiles_and_runs() {
    let run = Project::example("spec-templates").run("run").succeeds();
    assert!(run.stdout.starts_with("{stage=live, shop={address=https://shop.live.example.org/, port=8080,"), "{run:?}");
}

#[test]
#[ignore = "needs a JDK"]
fn javac_builds_every_kind_of_value() {
    let class = r#"WRITEFILE(Main.java, """
        public class Main {
            static class Typed { Typed(java.util.Map<String, Integer> map) { System.out.println(map); } }
            public static void main(String[] arguments) throws Exception {
                String work = "meta";
                java.util.List<?> all = ${SPECTOJAVA(a.spec)};
                System.out.println(all.get(0).equals("\"\\u0022\n\r\0" + (char) 0xe9 + Character.toString(0x1f600)));
                System.out.println(all.get(1).toString().length());
                System.out.println(all.subList(3, all.size()));
            }
        }
        """);"#;
    let spec = r#"["\"\\u0022\n\r\0é😀", "LONG", Main$Typed({"z": 1, "a": 2}), 010, -3000000000, 67L, 8.5, TRUE, ${work}, [],
        java.util.AbstractMap$SimpleEntry("k", {"z": {}, "a": [1, "x"]}), java.util.TreeMap({"z": 1, "a": 2})]"#;
    let project = Project::with_rule(class).file("a.spec", spec.replace("LONG", &"é".repeat(70_000)));
    project.run("r").succeeds();
    project.shell("javac -encoding ascii Main.java && java Main").prints(&[
        "{z=1, a=2}",
        "true",
        "70000",
        "[10, -3000000000, 67, 8.5, true, meta, [], k={z={}, a=[1, x]}, {a=2, z=1}]",
    ]);
}
