//! Writes the XML that Maven reads: an artifact's POM, and the metadata that lists its versions.

use super::content::{Artifact, Content, Coordinate, Dependency};
use super::order::in_maven_order;
use super::xml::{Unwritable, Xml};
use crate::source::{Diagnostic, Span};

pub fn pom(content: &Content, artifact: &Artifact) -> Result<String, Diagnostic> {
    let mut xml = Xml::new("project", r#" xmlns="http://maven.apache.org/POM/4.0.0""#);
    let at = |span| error_at(content, span);
    xml.element("modelVersion", "4.0.0").map_err(at(artifact.line))?;
    if let Some(parent) = &artifact.parent {
        xml.open("parent");
        coordinate(&mut xml, parent).map_err(at(parent.line))?;
        xml.close();
    }
    identify(&mut xml, artifact).map_err(at(artifact.line))?;
    match &artifact.version_override {
        Some((version, line)) => xml.element("version", version).map_err(at(*line))?,
        None => xml.element("version", &artifact.version).map_err(at(artifact.line))?,
    }
    xml.element("packaging", &artifact.packaging).map_err(at(artifact.line))?;
    if !artifact.properties.is_empty() {
        xml.open("properties");
        for (key, (value, line)) in &artifact.properties {
            xml.element(key, value).map_err(at(*line))?;
        }
        xml.close();
    }
    if !artifact.managed.is_empty() {
        xml.open("dependencyManagement");
        dependencies(&mut xml, content, &artifact.managed)?;
        xml.close();
    }
    if !artifact.dependencies.is_empty() {
        dependencies(&mut xml, content, &artifact.dependencies)?;
    }
    if let Some(relocation) = &artifact.relocation {
        xml.open("distributionManagement");
        xml.open("relocation");
        coordinate(&mut xml, relocation).map_err(at(relocation.line))?;
    }
    Ok(xml.finish())
}

/// `versions` are all of one group and name. There is no `lastUpdated`, so that the bytes never vary.
pub fn metadata(content: &Content, versions: &[&Artifact]) -> Result<String, Diagnostic> {
    let ordered = in_maven_order(versions.iter().map(|artifact| artifact.version.as_str()));
    let write = || {
        let mut xml = Xml::new("metadata", "");
        identify(&mut xml, versions[0])?;
        xml.open("versioning");
        xml.optional("latest", ordered.last().copied())?;
        xml.optional("release", ordered.iter().copied().rfind(|version| !version.ends_with("SNAPSHOT")))?;
        xml.open("versions");
        ordered.iter().try_for_each(|version| xml.element("version", version))?;
        Ok(xml.finish())
    };
    write().map_err(error_at(content, versions[0].line))
}

fn error_at(content: &Content, line: Span) -> impl Fn(Unwritable) -> Diagnostic {
    move |(cause, mend)| Diagnostic::error(cause).at(&content.source, line).help(mend)
}

fn identify(xml: &mut Xml, artifact: &Artifact) -> Result<(), Unwritable> {
    xml.element("groupId", &artifact.group)?;
    xml.element("artifactId", &artifact.name)
}

fn coordinate(xml: &mut Xml, coordinate: &Coordinate) -> Result<(), Unwritable> {
    xml.element("groupId", &coordinate.group)?;
    xml.optional("artifactId", coordinate.name.as_deref())?;
    xml.optional("version", coordinate.version.as_deref())
}

fn dependencies(xml: &mut Xml, content: &Content, dependencies: &[Dependency]) -> Result<(), Diagnostic> {
    xml.open("dependencies");
    for each in dependencies {
        dependency(xml, each).map_err(error_at(content, each.target.line))?;
    }
    xml.close();
    Ok(())
}

fn dependency(xml: &mut Xml, dependency: &Dependency) -> Result<(), Unwritable> {
    xml.open("dependency");
    coordinate(xml, &dependency.target)?;
    xml.optional("type", dependency.kind.as_deref())?;
    xml.optional("classifier", dependency.classifier.as_deref())?;
    xml.optional("scope", dependency.scope.as_deref())?;
    if !dependency.exclusions.is_empty() {
        xml.open("exclusions");
        for (group, artifact) in &dependency.exclusions {
            xml.open("exclusion");
            xml.element("groupId", group)?;
            xml.element("artifactId", artifact)?;
            xml.close();
        }
        xml.close();
    }
    for (tag, value) in &dependency.instructions {
        xml.instruction(tag, value.as_deref())?;
    }
    xml.close();
    Ok(())
}
