//! The rows of a list, as far as it has been scrolled.

use std::collections::HashSet;

use temporal_extension::Result;
use temporal_extension::api::workflow::v1::WorkflowExecutionInfo;
use temporal_extension::api::workflowservice::v1::{
    ListWorkflowExecutionsRequest, ListWorkflowExecutionsResponse,
};
use temporal_extension::client::Client;
use temporal_extension::futures::TryStreamExt;

const PAGE_SIZE: i32 = 100;

/// A page's token names the row before it, and stays good while others come and go. So a refresh reads only
/// the pages on the screen, and drops those after them.
pub struct Pages {
    pub rows: Vec<WorkflowExecutionInfo>,
    /// The first row and the token of each page, and last of the page to come, unless the list has ended.
    starts: Vec<(usize, Vec<u8>)>,
    is_whole: bool,
}

/// Pages that take the place of those from one on.
pub struct Loaded {
    first: usize,
    pages: Vec<ListWorkflowExecutionsResponse>,
}

impl Default for Pages {
    fn default() -> Self {
        Self { rows: Vec::new(), starts: vec![(0, Vec::new())], is_whole: false }
    }
}

impl Pages {
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    pub fn has_begun(&self) -> bool {
        self.is_whole || self.starts.len() > 1
    }

    /// Reads from the page that holds the row `from`, until there are `wanted` rows.
    pub fn load<'a>(
        &self,
        client: Client<'a>,
        query: String,
        from: usize,
        wanted: usize,
    ) -> impl Future<Output = Result<Loaded>> + use<'a> {
        let first = self.starts.iter().rposition(|(row, _)| *row <= from).filter(|_| from > 0).unwrap_or(0);
        let (mut count, next_page_token) = self.starts[first].clone();
        // The server's time grows with the page, so the first screen waits only for its own rows.
        let page_size = if self.has_begun() { PAGE_SIZE } else { wanted.min(PAGE_SIZE as usize) as i32 };
        let request =
            ListWorkflowExecutionsRequest { query, page_size, next_page_token, ..Default::default() };
        async move {
            let (mut replies, mut pages) = (client.pages(request), Vec::new());
            while (pages.is_empty() || count < wanted)
                && let Some(page) = replies.try_next().await?
            {
                count += page.executions.len();
                pages.push(page);
            }
            Ok(Loaded { first, pages })
        }
    }

    pub fn take(&mut self, Loaded { first, pages }: Loaded) {
        self.starts.truncate(first + 1);
        self.rows.truncate(self.starts[first].0);
        // A workflow that closes moves down the list, and may be met twice.
        let id = |row: &WorkflowExecutionInfo| row.execution.clone().unwrap_or_default().run_id;
        let mut seen: HashSet<String> = self.rows.iter().map(id).collect();
        for page in pages {
            self.rows.extend(page.executions.into_iter().filter(|row| seen.insert(id(row))));
            self.is_whole = page.next_page_token.is_empty();
            if !self.is_whole {
                self.starts.push((self.rows.len(), page.next_page_token));
            }
        }
    }
}
