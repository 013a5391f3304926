//! Rewrites a WebAssembly module so that it compresses better, and drops its names. `build` runs it.
//!
//! Gzip finds a repeat only within 32 kB, and wasm-bindgen orders functions by size. In the order of
//! their names, the instances of a generic function are neighbours. No instruction changes but for
//! the numbers of the functions.

use std::collections::HashMap;
use std::convert::Infallible;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use wasm_encoder::reencode::{self, Reencode};
use wasm_encoder::{CodeSection, FunctionSection, Module};
use wasmparser::{
    CodeSectionReader, CustomSectionReader, FunctionSectionReader, KnownCustom, Name, Parser,
    Payload, TypeRef,
};

type Reencoded<T = ()> = Result<T, reencode::Error>;

/// A new order of a module's own functions. They are numbered after the imported ones.
struct Arrangement {
    imported: u32,
    /// The old numbers, in the new order.
    order: Vec<u32>,
    new_numbers: HashMap<u32, u32>,
}

impl Arrangement {
    fn by_name(module: &[u8]) -> Result<Self> {
        let (mut imported, mut own, mut names) = (0, 0, HashMap::new());
        for payload in Parser::new(0).parse_all(module) {
            match payload? {
                Payload::ImportSection(section) => {
                    for import in section.into_imports() {
                        imported += u32::from(matches!(import?.ty, TypeRef::Func(_)));
                    }
                }
                Payload::FunctionSection(section) => own = section.count(),
                Payload::CustomSection(section) => names.extend(function_names(&section)?),
                _ => {}
            }
        }
        ensure!(!names.is_empty(), "the module's functions have no names");
        let mut order: Vec<_> = (imported..imported + own).collect();
        // Without the hash that ends a name, so that instances stay in the order of their sizes.
        order.sort_by_key(|number| {
            names.get(number).map(|name| name.rsplit_once("::h").map_or(*name, |(path, _)| path))
        });
        let new_numbers = order.iter().copied().zip(imported..).collect();
        Ok(Self { imported, order, new_numbers })
    }

    /// Puts a section's entries, one for each function, in the new order.
    fn arranged<T: Clone>(
        &self,
        entries: impl IntoIterator<Item = wasmparser::Result<T>>,
    ) -> Reencoded<Vec<T>> {
        let entries = entries.into_iter().collect::<Result<Vec<_>, _>>()?;
        Ok(self.order.iter().map(|old| entries[(old - self.imported) as usize].clone()).collect())
    }
}

fn function_names<'a>(section: &CustomSectionReader<'a>) -> Result<Vec<(u32, &'a str)>> {
    if let KnownCustom::Name(kinds) = section.as_known() {
        for kind in kinds {
            if let Name::Function(names) = kind? {
                return names.into_iter().map(|it| Ok(it.map(|it| (it.index, it.name))?)).collect();
            }
        }
    }
    Ok(Vec::new())
}

impl Reencode for Arrangement {
    type Error = Infallible;

    fn function_index(&mut self, old: u32) -> Reencoded<u32> {
        Ok(*self.new_numbers.get(&old).unwrap_or(&old))
    }

    fn parse_function_section(
        &mut self,
        types: &mut FunctionSection,
        section: FunctionSectionReader,
    ) -> Reencoded {
        for index in self.arranged(section)? {
            types.function(index);
        }
        Ok(())
    }

    fn parse_code_section(
        &mut self,
        code: &mut CodeSection,
        section: CodeSectionReader,
    ) -> Reencoded {
        self.arranged(section)?.into_iter().try_for_each(|it| self.parse_function_body(code, it))
    }

    fn parse_custom_section(&mut self, _: &mut Module, _: CustomSectionReader) -> Reencoded {
        Ok(())
    }
}

fn main() -> Result<()> {
    let path = env::args_os().nth(1).context("give the module's path")?;
    let (old, mut new) = (fs::read(&path)?, Module::new());
    Arrangement::by_name(&old)?.parse_core_module(&mut new, Parser::new(0), &old)?;
    Ok(fs::write(path, new.finish())?)
}
