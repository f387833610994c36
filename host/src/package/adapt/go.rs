//! Room for the adapter in a Go program's memory.
//!
//! Go's heap takes everything above its static data, whoever grew the memory, and the adapter allocates
//! before Go's allocator can be called. So we move the end of the static data up, and give the adapter
//! the gap.

use anyhow::{Context, Result, bail};
use temporal_cli_core::Problem;
use wasm_encoder::{ConstExpr, ExportKind, Function, GlobalType, SectionId, ValType};
use wasmparser::MemoryType;

use super::module::{Module, Outline, Segment};
use super::{ADAPTER_PAGES, encoded};

const PAGE: u32 = 64 << 10;

/// The start of `runtime.pcHeader` since Go 1.20. The first word of `runtime.moduledata` points to it.
const PC_HEADER: u64 = u64::from_le_bytes([0xf1, 0xff, 0xff, 0xff, 0, 0, 1, 8]);
/// The words of `moduledata` from `noptrdata` to `enoptrbss`, which bound each kind of data in turn.
const BOUNDS: std::ops::Range<usize> = 24..32;
/// The word `end`, from which the runtime starts its heap.
const END: usize = 34;

/// No data above this is searched, so that a small file cannot make us fill gigabytes.
const MAX_ADDRESS: usize = 256 << 20;

/// It leaves any other language's module as it is.
pub(super) fn make_room(
    outline: &Outline<'_>,
    module: &mut Module<'_>,
    memory: &mut MemoryType,
) -> Result<()> {
    let unknown = || {
        Problem::new("it is built with a version of Go whose memory layout this host does not know")
            .hint("upgrade temporal, or build it with Go 1.26")
    };
    let Some((address, end)) = find_end(&outline.segments, memory.initial * u64::from(PAGE)) else {
        if outline.custom_sections.contains(&"go:buildid") {
            bail!(unknown());
        }
        return Ok(());
    };
    let gap = end.next_multiple_of(PAGE);
    let new_end = gap + ADAPTER_PAGES * PAGE;
    memory.initial += u64::from(ADAPTER_PAGES);

    // In place, because Go's linker may already have used as many segments as a module can have.
    let holds_it =
        |segment: &&Segment<'_>| segment.address <= address && address + 4 <= segment.addresses().end;
    let segment = outline.segments.iter().rfind(holds_it).with_context(unknown)?;
    let data = module.body(SectionId::Data).with_context(unknown)?;
    data[segment.position + address - segment.address..][..4].copy_from_slice(&new_end.to_le_bytes());

    module.body(SectionId::Global).with_context(unknown)?;
    add_allocator(outline, module, gap.cast_signed(), new_end.cast_signed())
}

/// The address of `moduledata.end`, and its value.
fn find_end(segments: &[Segment<'_>], memory_size: u64) -> Option<(usize, u32)> {
    let searched = || segments.iter().filter(|segment| segment.addresses().end <= MAX_ADDRESS);
    let mut image = vec![0; searched().map(|segment| segment.addresses().end).max()?];
    searched().for_each(|segment| image[segment.addresses()].copy_from_slice(segment.bytes));

    let words = image.as_chunks::<8>().0;
    let word = |index: usize| words.get(index).map(|&bytes| u64::from_le_bytes(bytes));
    (0..words.len()).find_map(|start| {
        let header = word(start).filter(|pointer| pointer % 8 == 0)?;
        word(usize::try_from(header / 8).ok()?).filter(|&magic| magic == PC_HEADER)?;
        let bounds = BOUNDS.chain([END]).map(|field| word(start + field)).collect::<Option<Vec<_>>>()?;
        let end = *bounds.last()?;
        let fits = bounds.is_sorted() && (start as u64 * 8..=memory_size).contains(&end);
        Some(((start + END) * 8, i32::try_from(end).ok().filter(|_| fits)?.cast_unsigned()))
    })
}

/// Exports the function that the adapter prefers to `cabi_realloc`. It hands out `start..end`.
fn add_allocator(outline: &Outline<'_>, module: &mut Module<'_>, start: i32, end: i32) -> Result<()> {
    const FUNCTION_TYPE: u8 = 0x60;
    const SIZE_PARAMETER: u32 = 3;
    let (next, function) = (outline.globals, u32::try_from(outline.imports.len())? + outline.functions);

    let mut body = Function::new([]);
    let mut code = body.instructions();
    code.global_get(next);
    code.global_get(next).local_get(SIZE_PARAMETER).i32_add().global_set(next);
    code.global_get(next).i32_const(end).i32_gt_u().if_(wasm_encoder::BlockType::Empty).unreachable().end();
    code.end();

    let signature = [vec![FUNCTION_TYPE], encoded(&[ValType::I32; 4][..]), encoded(&[ValType::I32][..])];
    let global = GlobalType { val_type: ValType::I32, mutable: true, shared: false };
    let export = [encoded("cabi_realloc_adapter"), encoded(ExportKind::Func), encoded(function)];
    module.append(SectionId::Type, &signature.concat())?;
    module.append(SectionId::Function, &encoded(outline.types))?;
    module.append(SectionId::Global, &[encoded(global), encoded(ConstExpr::i32_const(start))].concat())?;
    module.append(SectionId::Export, &export.concat())?;
    module.append(SectionId::Code, &encoded(body))
}
