//! The types of what a module may import. Go's toolchain cannot put them into the module itself.

use anyhow::{Result, anyhow};
use wit_component::StringEncoding;
use wit_parser::{Resolve, SourceMap};

use super::ADAPTER;
use super::module::Outline;

pub(super) const EXIT: &str = "wasi:cli/exit@0.2.12";

/// The files of each package that the adapter's own WASI lacks.
const PACKAGES: [&[&str]; 2] = [
    &[include_str!("http.wit")],
    &[
        include_str!("../../../../wit/world.wit"),
        include_str!("../../../../wit/client.wit"),
        include_str!("../../../../wit/envconfig.wit"),
        include_str!("../../../../wit/program.wit"),
        include_str!("../../../../wit/terminal.wit"),
        include_str!("../../../../wit/types.wit"),
    ],
];

pub(super) struct World(Resolve);

impl World {
    pub(super) fn load() -> Result<Self> {
        let mut resolve = wit_component::metadata::decode(ADAPTER)?.1.resolve;
        for files in PACKAGES {
            let mut sources = SourceMap::new();
            files
                .iter()
                .enumerate()
                .for_each(|(index, text)| sources.push_str(&format!("{index}.wit"), *text));
            resolve.push_group(sources.parse().map_err(|(_, error)| anyhow!(error))?)?;
        }
        Ok(Self(resolve))
    }

    pub(super) fn has(&self, interface: &str) -> bool {
        self.serving(interface).is_some()
    }

    /// Our interface of that name, whatever its patch version.
    fn serving(&self, interface: &str) -> Option<String> {
        let series = |name: &str| Some(name.rsplit_once('.')?.0.to_owned());
        let wanted = series(interface)?;
        let mut names = self.0.interfaces.iter().filter_map(|(id, _)| self.0.id_of(id));
        names.find(|name| series(name).as_ref() == Some(&wanted))
    }

    /// Adds the types of the module's imports to it.
    pub(super) fn embed(mut self, module: &mut Vec<u8>, outline: &Outline<'_>) -> Result<()> {
        let mut names = std::collections::BTreeSet::from([EXIT.to_owned()]);
        // A module that wit-bindgen made brings its own.
        if !outline.custom_sections.iter().any(|name| name.starts_with("component-type")) {
            names.extend(outline.imports.iter().filter_map(|import| self.serving(import.module)));
        }
        let imports = String::from_iter(names.iter().map(|name| format!("import {name};")));
        let package = self
            .0
            .push_str("packed.wit", &format!("package temporal:packed; world packed {{ {imports} }}"))?;
        let world = self.0.select_world(&[package], None)?;
        wit_component::embed_component_metadata(module, &self.0, world, StringEncoding::UTF8)
    }
}
