//! The tables in which a macOS image names what it imports, exports and holds.

use std::collections::BTreeSet;

use object::macho::*;
use wasm_encoder::Encode;

use crate::error::Result;
use crate::link::image::layout::Layout;
use crate::link::image::{Request, internal, pad, put_words, terminated};

/// libSystem is the one library that an image names.
const SYSTEM_LIBRARY: u8 = 1;

/// Gives the load commands that point at them. `data` is the number and the address of the segment
/// that holds every pointer.
pub fn append_tables(
    file: &mut Vec<u8>,
    layout: &Layout,
    request: &Request,
    base: u64,
    data: (u8, u64),
) -> Result<[(u32, Vec<u32>); 3]> {
    let pointers = layout.pointers.iter().map(|it| it.0);
    if pointers.chain(layout.imports.iter().map(|it| it.0)).any(|at| at < data.1) {
        return Err(internal("a pointer is in read-only memory"));
    }
    let locate = |name| Ok((String::as_str(name), layout.address_of(name)?));
    let exports =
        request.exports.unwrap_or_default().iter().map(locate).collect::<Result<Vec<_>>>()?;
    let mut append = |mut table: Vec<u8>| {
        pad(&mut table, 8);
        file.extend(&table);
        if table.is_empty() {
            [0, 0]
        } else {
            [(file.len() - table.len()) as u32, table.len() as u32]
        }
    };
    let (rebases, binds) = (append(rebases(layout, data)), append(binds(layout, data)));
    let mut trie = Vec::new();
    if !exports.is_empty() {
        write_trie(&mut trie, &exports);
    }
    let information = [rebases, binds, [0; 2], [0; 2], append(trie)].concat();

    // The local symbols, the exported ones, then the imported ones. All code is in the first section.
    let (mut symbols, mut strings) = (Vec::new(), b" \0".to_vec());
    let mut add = |name: &str, kind: u8, library: u8, value: u64| {
        put_words(&mut symbols, &[strings.len() as u32]);
        symbols.extend([kind, u8::from(kind & N_TYPE == N_SECT), 0, library]);
        symbols.extend(value.to_le_bytes());
        strings.extend(terminated(name));
    };
    let is_local =
        |function: &(&str, u64)| !request.strip && exports.binary_search(function).is_err();
    let locals = layout
        .functions()
        .filter(is_local)
        .map(|(name, at)| add(name, N_SECT, 0, base + at))
        .count() as u32;
    exports.iter().for_each(|&(name, address)| add(name, N_SECT | N_EXT, 0, base + address));
    let imports: BTreeSet<_> = layout.imports.iter().map(|&(_, name)| name).collect();
    for &name in &imports {
        let is_host = layout.graph.host_functions.contains(name);
        add(name, N_UNDF | N_EXT, if is_host { DYNAMIC_LOOKUP_ORDINAL } else { SYSTEM_LIBRARY }, 0);
    }
    let (exported, imported) = (exports.len() as u32, imports.len() as u32);
    let table = [[append(symbols)[0], locals + exported + imported], append(strings)].concat();
    let mut groups = vec![0, locals, locals, exported, locals + exported, imported];
    groups.resize(size_of::<DysymtabCommand<object::LittleEndian>>() / 4 - 2, 0);
    Ok([(LC_DYLD_INFO_ONLY, information), (LC_SYMTAB, table), (LC_DYSYMTAB, groups)])
}

fn rebases(layout: &Layout, (segment, start): (u8, u64)) -> Vec<u8> {
    let mut code = vec![REBASE_OPCODE_SET_TYPE_IMM | REBASE_TYPE_POINTER];
    for (pointer, _) in &layout.pointers {
        code.push(REBASE_OPCODE_SET_SEGMENT_AND_OFFSET_ULEB | segment);
        (pointer - start).encode(&mut code);
        code.push(REBASE_OPCODE_DO_REBASE_IMM_TIMES | 1);
    }
    code.push(REBASE_OPCODE_DONE);
    code
}

/// A host function is looked for in the whole process.
fn binds(layout: &Layout, (segment, start): (u8, u64)) -> Vec<u8> {
    let mut code = vec![BIND_OPCODE_SET_TYPE_IMM | BIND_TYPE_POINTER];
    for &(pointer, name) in &layout.imports {
        code.push(match layout.graph.host_functions.contains(name) {
            true => {
                BIND_OPCODE_SET_DYLIB_SPECIAL_IMM
                    | BIND_SPECIAL_DYLIB_FLAT_LOOKUP as u8 & BIND_IMMEDIATE_MASK
            }
            false => BIND_OPCODE_SET_DYLIB_ORDINAL_IMM | SYSTEM_LIBRARY,
        });
        code.push(BIND_OPCODE_SET_SYMBOL_TRAILING_FLAGS_IMM);
        code.extend(terminated(name));
        code.push(BIND_OPCODE_SET_SEGMENT_AND_OFFSET_ULEB | segment);
        (pointer - start).encode(&mut code);
        code.push(BIND_OPCODE_DO_BIND);
    }
    code.push(BIND_OPCODE_DONE);
    code
}

/// Writes the tree of these sorted, ASCII names. A node has its symbol if a name ends there, then an
/// edge for each way on, with its text and the offset of the node that it leads to.
fn write_trie(trie: &mut Vec<u8>, exports: &[(&str, u64)]) {
    // Each with the length of its names' common start, and where the offset that leads to it is.
    let mut pending = vec![(exports, 0, None)];
    while let Some((mut names, depth, link)) = pending.pop() {
        if let Some(link) = link {
            // It is padded to five bytes, so that no offset depends on the size of another.
            let offset = trie.len() as u64;
            let byte =
                |index: usize| (offset >> (7 * index)) as u8 & 0x7f | u8::from(index < 4) << 7;
            trie[link..link + 5].copy_from_slice(&std::array::from_fn::<_, 5, _>(byte));
        }
        let mut symbol = Vec::new();
        if let [(name, address), rest @ ..] = names
            && name.len() == depth
        {
            symbol.push(EXPORT_SYMBOL_FLAGS_KIND_REGULAR);
            address.encode(&mut symbol);
            names = rest;
        }
        symbol[..].encode(trie);
        let groups: Vec<_> =
            names.chunk_by(|a, b| a.0.as_bytes()[depth] == b.0.as_bytes()[depth]).collect();
        trie.push(groups.len() as u8);
        for group in groups {
            let (first, last) = (group[0].0, group[group.len() - 1].0);
            let shared = first.bytes().zip(last.bytes()).take_while(|(a, b)| a == b).count();
            trie.extend(terminated(&first[depth..shared]));
            pending.push((group, shared, Some(trie.len())));
            trie.extend([0; 5]);
        }
    }
}
