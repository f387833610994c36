//! Turns the API's descriptors into tables, so that no run has to decode all 1.3 MB of them.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use heck::ToUpperCamelCase;
use prost::Message;
use prost_types::{DescriptorProto, FileDescriptorProto, FileDescriptorSet, ServiceDescriptorProto};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SERVICES: [&str; 2] = ["WorkflowService", "OperatorService"];

/// What Temporal's worker protocol packs into a `google.protobuf.Any`.
const PACKED: [&str; 4] = ["Request", "Acceptance", "Rejection", "Response"];

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let descriptors = fs::read(env::var("DEP_TEMPORALIO_PROTOS_DESCRIPTOR_PATH")?)?;
    let mut files = FileDescriptorSet::decode(descriptors.as_slice())?.file;
    files.retain(|file| {
        let package = file.package();
        let unused = package.contains(".cloud.") || file.name().ends_with("descriptor.proto");
        !unused && (package.starts_with("temporal.api.") || package == "google.protobuf")
    });
    let out = PathBuf::from(env::var("OUT_DIR")?);
    write_methods(&files, &out)?;
    write_types(&files, &out)?;
    Ok(())
}

fn write_methods(files: &[FileDescriptorProto], out: &Path) -> Result<()> {
    let paged = |name: &str| {
        let mut messages = files.iter().flat_map(|file| file.message_type.iter().map(move |m| (file, m)));
        messages.any(|(file, message)| {
            name == format!(".{}.{}", file.package(), message.name())
                && message.field.iter().any(|field| field.name() == "next_page_token")
        })
    };
    let (mut table, mut impls) = (BTreeMap::new(), String::new());
    for file in files {
        let served = |service: &&ServiceDescriptorProto| SERVICES.contains(&service.name());
        for service in file.service.iter().filter(served) {
            for method in &service.method {
                let (name, input, output) = (method.name(), method.input_type(), method.output_type());
                let path = format!("/{}.{}/{name}", file.package(), service.name());
                let (request, response) = (&input[1..], &output[1..]);
                let row = format!(
                    "Method {{ name: {name:?}, path: {path:?}, request: {request:?}, response: {response:?} }},"
                );
                table.insert(name, row);
                let (request, response) = (rust_path(input), rust_path(output));
                writeln!(
                    impls,
                    "impl Request for {request} {{ const METHOD: &str = {name:?}; type Response = {response}; }}"
                )?;
                if paged(input) && paged(output) {
                    writeln!(impls, "paged!({request});")?;
                }
            }
        }
    }
    let table: String = table.into_values().collect();
    Ok(fs::write(out.join("methods.rs"), format!("static METHODS: &[Method] = &[{table}];\n{impls}"))?)
}

fn rust_path(name: &str) -> String {
    let (package, message) = name.trim_start_matches(".temporal.api.").rsplit_once('.').unwrap_or_default();
    format!("{}::{}", package.replace('.', "::"), message.to_upper_camel_case())
}

/// Writes each top-level message and enum as a file descriptor of its own, with the types it uses.
fn write_types(files: &[FileDescriptorProto], out: &Path) -> Result<()> {
    let mut types = BTreeMap::new();
    for file in files {
        let empty = FileDescriptorProto {
            name: file.name.clone(),
            package: file.package.clone(),
            syntax: file.syntax.clone(),
            ..Default::default()
        };
        for message in &file.message_type {
            let (mut message, mut uses) = (message.clone(), Vec::new());
            strip(&mut message, &mut uses);
            let name = format!("{}.{}", file.package(), message.name());
            if name == "google.protobuf.Any" {
                uses.extend(PACKED.map(|packed| format!("temporal.api.update.v1.{packed}")));
            }
            types.insert(name, (FileDescriptorProto { message_type: vec![message], ..empty.clone() }, uses));
        }
        for item in &file.enum_type {
            let mut item = item.clone();
            item.value.iter_mut().for_each(|value| value.options = None);
            let name = format!("{}.{}", file.package(), item.name());
            types.insert(name, (FileDescriptorProto { enum_type: vec![item], ..empty.clone() }, Vec::new()));
        }
    }

    // Offsets, not references: a table of pointers would have to be relocated at every start.
    let names: Vec<&String> = types.keys().collect();
    let (mut table, mut text, mut blob, mut edges) = (String::new(), String::new(), Vec::new(), Vec::new());
    for (name, (file, uses)) in &types {
        let start = (text.len(), blob.len(), edges.len());
        text.push_str(name);
        file.encode(&mut blob)?;
        for used in uses {
            let holds = |top: &&String| {
                used.strip_prefix(*top).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            };
            edges.push(names.iter().position(holds).ok_or(format!("{name} uses the unknown {used}"))?);
        }
        let (name, file, uses) = (start.0..text.len(), start.1..blob.len(), start.2..edges.len());
        write!(table, "Type {{ name: {name:?}, file: {file:?}, uses: {uses:?} }},")?;
    }
    fs::write(out.join("types.bin"), blob)?;
    let code = format!(
        "static TYPES: &[Type] = &[{table}]; static NAMES: &str = {text:?}; static USES: &[u16] = &{edges:?};"
    );
    Ok(fs::write(out.join("types.rs"), code)?)
}

/// Drops what reflection does not need, and collects the names of the types in use.
fn strip(message: &mut DescriptorProto, uses: &mut Vec<String>) {
    message.reserved_name.clear();
    message.reserved_range.clear();
    for field in &mut message.field {
        field.options = None;
        uses.extend(field.type_name.as_ref().map(|name| name[1..].to_owned()));
    }
    for nested in &mut message.nested_type {
        strip(nested, uses);
    }
}
