//! Reading and editing a valid core module, without touching its code.

use std::borrow::Cow;
use std::ops::Range;

use anyhow::Result;
use wasm_encoder::{RawSection, SectionId};
use wasmparser::{
    BinaryReader, DataKind, Export, ExternalKind, Import, MemoryType, Operator, Parser, Payload,
};

use super::encoded;

/// What adapting needs to know of a module.
#[derive(Default)]
pub(super) struct Outline<'a> {
    pub imports: Vec<Import<'a>>,
    pub memories: Vec<MemoryType>,
    pub segments: Vec<Segment<'a>>,
    pub custom_sections: Vec<&'a str>,
    pub types: u32,
    /// Those that it defines, without the imported ones.
    pub functions: u32,
    pub globals: u32,
    exports: Vec<Export<'a>>,
}

/// Data that starts out at a fixed address.
pub(super) struct Segment<'a> {
    pub address: usize,
    pub bytes: &'a [u8],
    /// Where the bytes are within the data section.
    pub position: usize,
}

impl Segment<'_> {
    pub(super) fn addresses(&self) -> Range<usize> {
        self.address..self.address + self.bytes.len()
    }
}

impl<'a> Outline<'a> {
    pub(super) fn read(binary: &'a [u8]) -> Result<Self> {
        let mut outline = Self::default();
        for payload in Parser::new(0).parse_all(binary) {
            match payload? {
                Payload::TypeSection(groups) => {
                    for group in groups {
                        outline.types += u32::try_from(group?.types().len())?;
                    }
                }
                Payload::ImportSection(all) => {
                    outline.imports = all.into_imports().collect::<Result<_, _>>()?
                }
                Payload::FunctionSection(all) => outline.functions = all.count(),
                Payload::MemorySection(all) => {
                    outline.memories = all.into_iter().collect::<Result<_, _>>()?
                }
                Payload::GlobalSection(all) => outline.globals = all.count(),
                Payload::ExportSection(all) => outline.exports = all.into_iter().collect::<Result<_, _>>()?,
                Payload::CustomSection(section) => outline.custom_sections.push(section.name()),
                Payload::DataSection(all) => {
                    let start = all.range().start;
                    for data in all {
                        let data = data?;
                        if let DataKind::Active { offset_expr, .. } = data.kind
                            && let Operator::I32Const { value } = offset_expr.get_operators_reader().read()?
                        {
                            outline.segments.push(Segment {
                                address: value.cast_unsigned() as usize,
                                bytes: data.data,
                                position: data.range.end - data.data.len() - start,
                            });
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(outline)
    }

    pub(super) fn exports(&self, name: &str, kind: ExternalKind) -> bool {
        self.exports.iter().any(|export| export.name == name && export.kind == kind)
    }
}

/// A module's sections by ID. An edit of a section that it does not have does nothing.
pub(super) struct Module<'a>(Vec<(u8, Cow<'a, [u8]>)>);

impl<'a> Module<'a> {
    pub(super) fn split(binary: &'a [u8]) -> Result<Self> {
        let mut sections = Vec::new();
        for payload in Parser::new(0).parse_all(binary) {
            sections.extend(payload?.as_section().map(|(id, range)| (id, Cow::Borrowed(&binary[range]))));
        }
        Ok(Self(sections))
    }

    pub(super) fn body(&mut self, section: SectionId) -> Option<&mut Vec<u8>> {
        self.0.iter_mut().find(|(id, _)| *id == section as u8).map(|(_, body)| body.to_mut())
    }

    pub(super) fn replace(&mut self, section: SectionId, entries: impl IntoIterator<Item = Vec<u8>>) {
        let entries = Vec::from_iter(entries);
        if let Some(body) = self.body(section) {
            *body = [encoded(entries.len()), entries.concat()].concat();
        }
    }

    /// Adds an entry at the end, so that no index changes.
    pub(super) fn append(&mut self, section: SectionId, entry: &[u8]) -> Result<()> {
        if let Some(body) = self.body(section) {
            let mut reader = BinaryReader::new(body, 0);
            let (count, length) = (reader.read_var_u32()?, reader.current_position());
            body.splice(..length, encoded(count + 1));
            body.extend_from_slice(entry);
        }
        Ok(())
    }

    pub(super) fn join(self) -> Vec<u8> {
        let mut module = wasm_encoder::Module::new();
        for (id, data) in &self.0 {
            module.section(&RawSection { id: *id, data });
        }
        module.finish()
    }
}
