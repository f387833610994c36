//! `[INDEX/]NAME[@VERSION]`.

use anyhow::Result;

use super::added::Added;
use crate::install::Range;
use crate::name::Name;

/// An extension, as it is asked for by name.
#[derive(Debug, Clone)]
pub struct Wanted {
    pub index: Option<String>,
    pub name: Name,
    pub range: Range,
}

impl Wanted {
    /// `None` if `text` is not shaped like this, and so can only be a file or a URL.
    pub fn parse(text: &str) -> Option<Result<Self>> {
        let (path, range) = text.split_once('@').map_or((text, None), |(path, range)| (path, Some(range)));
        let (index, name) = path.split_once('/').map_or((None, path), |(index, name)| (Some(index), name));
        let name = if name.contains(' ') { Name::typed(&[name]).ok() } else { Name::from_stem(name) };
        let name =
            name?.plain().ok().filter(|_| index.is_none_or(Added::is_name) && !text.ends_with(".wasm"))?;
        let range = range.map_or(Ok(Range::Any), str::parse);
        Some(range.map(|range| Self { index: index.map(Into::into), name, range }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_told_from_files_and_urls() {
        let shown = |text| {
            let Wanted { index, name, range } = Wanted::parse(text)?.unwrap();
            Some(format!("{}|{name}|{range}", index.unwrap_or_default()))
        };
        assert_eq!(shown("workflow-show_diagram").unwrap(), "|workflow show-diagram|*");
        assert_eq!(shown("team/workflow show-diagram@1.2").unwrap(), "team|workflow show-diagram|^1.2");
        assert_eq!(shown("api@v1.2.3").unwrap(), "|api|1.2.3");
        for other in ["a.wasm", "a@1.wasm", "./a", "/a", "a/b/c", "https://me@a/b", "oci://r/a", "C:\\a", ""]
        {
            assert_eq!(shown(other), None, "{other}");
        }
        assert!(Wanted::parse("api@soon").unwrap().is_err() && Wanted::parse("api@").unwrap().is_err());
    }
}
