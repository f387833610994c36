//! What the list shows, and how many of each status that is.

use temporal_extension::api::enums::v1::WorkflowExecutionStatus as Status;
use temporal_extension::api::workflowservice::v1::CountWorkflowExecutionsRequest;
use temporal_extension::client::{Client, quote};
use temporal_extension::{Result, payload};

pub struct Query {
    pub typed: String,
    pub status: Option<Status>,
}

pub struct Counts {
    total: i64,
    pub by_status: Vec<(Status, i64)>,
}

impl Counts {
    pub fn of(&self, status: Option<Status>) -> i64 {
        let own = |status| self.by_status.iter().find(|own| own.0 == status).map_or(0, |own| own.1);
        status.map_or(self.total, own)
    }
}

impl Query {
    pub fn new(typed: String) -> Self {
        Self { typed: typed.trim().into(), status: None }
    }

    /// The condition, and any `ORDER BY`. A single word is the start of an ID.
    fn parts(&self) -> (String, &str) {
        if !self.typed.is_empty() && !self.typed.contains([' ', '=', '<', '>', '(']) {
            return (format!("WorkflowId STARTS_WITH {}", quote(&self.typed)), "");
        }
        let order = self.typed.to_ascii_lowercase().rfind("order by ");
        let order = order.filter(|&at| !self.typed[at..].contains(['\'', '"']));
        let (condition, order) = self.typed.split_at(order.unwrap_or(self.typed.len()));
        (condition.trim().into(), order)
    }

    pub fn of_list(&self) -> String {
        let whole = match (self.parts(), self.status) {
            ((condition, order), None) => format!("{condition} {order}"),
            ((condition, order), Some(status)) if condition.is_empty() => {
                format!("ExecutionStatus = '{status:?}' {order}")
            }
            ((condition, order), Some(status)) => {
                format!("({condition}) AND ExecutionStatus = '{status:?}' {order}")
            }
        };
        whole.trim().into()
    }

    pub fn count<'a>(&self, client: Client<'a>) -> impl Future<Output = Result<Counts>> + use<'a> {
        let query = format!("{} GROUP BY ExecutionStatus", self.parts().0).trim().into();
        async move {
            let reply = client.call(CountWorkflowExecutionsRequest { query, ..Default::default() }).await?;
            let groups = reply.groups.iter().filter_map(|group| {
                let name: String = payload::decode(group.group_values.first()?).ok()?;
                let mut all = (1..).map_while(|number| Status::try_from(number).ok());
                Some((all.find(|status| format!("{status:?}") == name)?, group.count))
            });
            let mut by_status = Vec::from_iter(groups);
            by_status.sort();
            Ok(Counts { total: reply.count, by_status })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_stays_text_and_a_status_narrows_the_whole_condition() {
        let of = |typed: &str, status| Query { status, ..Query::new(typed.into()) }.of_list();
        assert_eq!(of(" it's ", None), r"WorkflowId STARTS_WITH 'it\'s'");
        assert_eq!(of("", Some(Status::TimedOut)), "ExecutionStatus = 'TimedOut'");
        assert_eq!(
            of("A = 1 OR B = 2 order by A", Some(Status::Failed)),
            "(A = 1 OR B = 2) AND ExecutionStatus = 'Failed' order by A"
        );
        assert_eq!(
            of("A = 'order by x'", Some(Status::Failed)),
            "(A = 'order by x') AND ExecutionStatus = 'Failed'"
        );
    }
}
