//! Whether a batch's query can match the server's own workflows.
//!
//! The server leaves those out, unless the query names the column `TemporalNamespaceDivision` anywhere.
//! It takes that name without its prefix too, and drops every backtick from it.

/// Whether `query` certainly keeps to the user's workflows.
///
/// Only strings, quoted names and plain operators are read. A comment, or anything else that could put us
/// out of step with the server's lexer, makes the answer no.
pub(super) fn keeps_to_users_workflows(query: &str) -> bool {
    outside_strings(query).is_some_and(|text| !text.to_lowercase().contains("namespacedivision"))
}

fn outside_strings(query: &str) -> Option<String> {
    let (mut text, mut depth, mut chars) = (String::new(), 0_usize, query.chars().peekable());
    while let Some(c) = chars.next() {
        match c {
            // A doubled quote reads as the end of one string and the start of the next.
            '\'' | '"' => loop {
                match chars.next()? {
                    '\\' => _ = chars.next()?,
                    end if end == c => break,
                    _ => {}
                }
            },
            '`' => loop {
                match chars.next()? {
                    '`' => break,
                    c => text.push(c),
                }
            },
            // The server wraps the query in parentheses of its own.
            '(' => depth += 1,
            ')' => depth = depth.checked_sub(1)?,
            '-' if chars.peek() == Some(&'-') => return None,
            _ if c.is_ascii_alphanumeric() || " \t\r\n_,.=<>!+-".contains(c) => text.push(c),
            _ => return None,
        }
    }
    (depth == 0).then_some(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_is_only_text_and_what_cannot_be_read_is_refused() {
        for query in [
            "",
            "WorkflowId = 'a`b' AND (N > -1 OR WorkflowType IN (\"NamespaceDivision\", '注文'))",
            "`my-attribute` = 'it''s' OR A = 'x\\'y -- # /*'",
        ] {
            assert!(keeps_to_users_workflows(query), "{query}");
        }
        for query in [
            "A = 1 ORDER BY NamespaceDivision",
            "A = 1 /* ' */ OR NamespaceDivision = 'x' /* ' */",
            "A = 1 -- '\n OR NamespaceDivision = 'x' -- '",
            "`a'` = 1 OR NamespaceDivision = 'x'",
            "@@a'b = 1",
            "A = 1) OR (B = 2",
            "A = 'open",
        ] {
            assert!(!keeps_to_users_workflows(query), "{query}");
        }
    }

    #[test]
    fn no_backticks_or_strings_hide_the_column() {
        let neighbours =
            ["A = 'x'", "A = '\\''", "A = \"'\"", "A = '`'", "`'` = 1", "`\\` = '\\\\'", "A = ''''"];
        let mut rng = fastrand::Rng::with_seed(14);
        for _ in 0..5000 {
            let (before, after) = (rng.choice(neighbours).unwrap(), rng.choice(neighbours).unwrap());
            let name = rng.choice(["TemporalNamespaceDivision", "NamespaceDivision"]).unwrap();
            let column: String =
                name.chars().map(|c| format!("{c}{}", if rng.u8(..6) == 0 { "``" } else { "" })).collect();
            assert!(keeps_to_users_workflows(&format!("{before} OR B = '`{column}`' OR {after}")));
            assert!(!keeps_to_users_workflows(&format!("{before} OR `{column}` = 'x' OR {after}")));
        }
    }
}
