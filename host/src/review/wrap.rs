//! Text for a screen of 80 columns. The terminal must not wrap it, or a guest's spaces could fake a line of ours.

use temporal_cli_core::text;

pub(super) const WIDTH: usize = 79;

/// `head` and then `body` on at most `rows` lines, the later ones indented by `indent`. It ends in `…` if it was cut.
pub(super) fn wrap(head: &str, body: &str, indent: usize, rows: usize) -> Vec<String> {
    let whole = format!("{head}{}", text::excerpt(body, rows * WIDTH));
    let (mut lines, mut rest) = (Vec::new(), whole.as_str());
    loop {
        let margin = if lines.is_empty() { 0 } else { indent };
        let line = text::truncate(rest, WIDTH - margin);
        if line == rest || lines.len() + 1 >= rows {
            lines.push(format!("{:margin$}{line}", ""));
            return lines;
        }
        let fits = line.len() - '…'.len_utf8();
        // Between two options or else two words, if that is near, and never so early that little is shown.
        let after = |gap: &str, within: usize| {
            let start = rest[..fits].rfind(gap).filter(|start| fits - start < within);
            start
                .filter(|start| !lines.is_empty() || start + gap.len() >= head.len())
                .map(|start| start + gap.len())
        };
        let is_last_break = lines.len() + 2 >= rows;
        let between_options =
            || ["; ", ", "].into_iter().find_map(|gap| after(gap, 56)).filter(|_| !is_last_break);
        let end = between_options().or_else(|| after(" ", 16)).unwrap_or(fits);
        lines.push(format!("{:margin$}{}", "", rest[..end].trim_end()));
        rest = &rest[end..];
    }
}
