//! Source locations, and the rule that places a failure in the user's code.

use std::fmt;

use crate::{FileId, LocationId, Module, Site};

/// A file that the program was compiled from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct SourceFile {
    /// The path to show and to read the text from.
    pub path: String,
    /// Whether it belongs to a library, so that reports point to its caller instead.
    pub is_library: bool,
}

/// A position in a source file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Location {
    /// The file.
    pub file: FileId,
    /// Counted from 1, or 0 if unknown.
    pub line: u32,
    /// Counted from 1, or 0 if unknown.
    pub column: u32,
    /// For inlined code, the function that it came from and the place of the call.
    pub inlined: Option<(Box<str>, LocationId)>,
}

/// A position for reports, which needs no module to be read.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Place {
    /// The path, or empty if unknown.
    pub file: String,
    /// Counted from 1, or 0 if unknown.
    pub line: u32,
    /// Counted from 1, or 0 if unknown.
    pub column: u32,
    /// The function's name in the source.
    pub function: String,
}

impl SourceFile {
    /// Describes a file.
    pub fn new(path: impl Into<String>, is_library: bool) -> Self {
        Self { path: path.into(), is_library }
    }
}

impl Location {
    /// A location that is not inlined.
    pub fn new(file: FileId, line: u32, column: u32) -> Self {
        Self { file, line, column, inlined: None }
    }
}

impl Place {
    /// Describes a position.
    pub fn new(
        file: impl Into<String>,
        line: u32,
        column: u32,
        function: impl Into<String>,
    ) -> Self {
        Self { file: file.into(), line, column, function: function.into() }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.line, self.column) {
            (0, _) => write!(out, "`{}`", self.function),
            (line, 0) => write!(out, "{}:{line}", self.file),
            (line, column) => write!(out, "{}:{line}:{column}", self.file),
        }
    }
}

impl Module {
    /// The innermost location in the user's own code, for an instruction or a call inlined there.
    pub fn user_location(&self, site: Site) -> Option<LocationId> {
        let mut id = self.location_at(site)?;
        // The count ends a cycle of inlining in a malformed module.
        for _ in 0..self.locations.len() {
            let location = self.locations.get(id)?;
            if location.line != 0 && !self.files.get(location.file)?.is_library {
                return Some(id);
            }
            id = location.inlined.as_ref()?.1;
        }
        None
    }

    /// The innermost line of the user's own code on a call stack, which lists the innermost site
    /// first. Without any, it is the innermost site as far as it is known.
    pub fn place(&self, stack: impl IntoIterator<Item = Site>) -> Place {
        let mut innermost = None;
        for site in stack {
            if let Some(location) = self.user_location(site) {
                return self.place_of(site, Some(location));
            }
            innermost.get_or_insert(site);
        }
        innermost.map(|site| self.place_of(site, self.location_at(site))).unwrap_or_default()
    }

    fn place_of(&self, site: Site, location: Option<LocationId>) -> Place {
        let function = self.functions.get(site.function).map_or("", |found| found.display_name());
        let Some(location) = location.and_then(|id| self.locations.get(id)) else {
            return Place::new("", 0, 0, function);
        };
        let function = location.inlined.as_ref().map_or(function, |(name, _)| name);
        let file = self.files.get(location.file).map_or("", |file| &file.path);
        Place::new(file, location.line, location.column, function)
    }
}
