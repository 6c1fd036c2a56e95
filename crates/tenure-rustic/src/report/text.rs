//! The text form of a report.

use std::fmt::{self, Display, Formatter};

use super::{Counts, Item, Report, Why};

impl Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let signatures = self.functions.iter().flat_map(|function| &function.variants);
        let pointers = self.pointers.iter().map(|found| format!("  {}: {}", found.name, found.why));
        let mut checks: Vec<_> = (self.operations.iter())
            .filter_map(|found| {
                let Why { kind, .. } = found.check.as_ref()?;
                let (place, action) = (&found.place, found.action.name());
                Some(format!("  {place}: {action}, {}", kind.name()))
            })
            .collect();
        checks.dedup();
        section(out, "", &self.items)?;
        section(out, "", signatures)?;
        section(out, "pointers that may dangle:\n", pointers)?;
        section(out, "operations that need a temporal check:\n", checks)?;
        section(out, "assumptions:\n", self.assumptions.iter().map(|text| format!("  {text}")))?;
        writeln!(out, "frees: {}", self.frees)?;
        writeln!(out, "dereferences: {}", self.dereferences)
    }
}

fn section<T: Display>(
    out: &mut Formatter<'_>,
    heading: &str,
    lines: impl IntoIterator<Item = T>,
) -> fmt::Result {
    let mut lines = lines.into_iter().peekable();
    if lines.peek().is_none() {
        return Ok(());
    }
    out.write_str(heading)?;
    lines.try_for_each(|line| writeln!(out, "{line}"))?;
    writeln!(out)
}

impl Display for Item {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Global { name, ty } => write!(out, "static {name}: {ty};"),
            Self::Record { name, fields } => {
                writeln!(out, "struct {name} {{")?;
                fields.iter().try_for_each(|(name, ty)| writeln!(out, "    {name}: {ty},"))?;
                write!(out, "}}")
            }
        }
    }
}

impl Display for Why {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{} ({})", self.kind.name(), self.reason)?;
        self.place.iter().try_for_each(|place| write!(out, " because of {place}"))
    }
}

impl Display for Counts {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{} in all, {} static", self.total(), self.statically_safe)?;
        if let Some(percent) = (100 * self.statically_safe).checked_div(self.total()) {
            write!(out, " ({percent}%)")?;
        }
        write!(out, ", {} shared, {} unsafe", self.shared, self.unsafe_)
    }
}
