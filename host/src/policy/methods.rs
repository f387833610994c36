//! The level of every method. Each is listed by name, so that a new one is denied until it is judged.

use temporal_cli_core::api::Method;

use crate::package::{Capability, Level};

/// The level that grants `method`. Without one, only its own `client:<Method>` does.
pub fn level(method: &Method) -> Option<Level> {
    let levels = [(Level::Read, READ), (Level::Write, WRITE), (Level::Admin, ADMIN)];
    levels.into_iter().find(|(_, names)| names.contains(&method.name())).map(|(level, _)| level)
}

/// The level of the calls that `capability` allows, unless those are a worker's, or there are none.
pub(super) fn level_of(capability: &Capability) -> Option<Level> {
    match capability {
        Capability::Client(level) => Some(*level),
        Capability::ReadMetadata | Capability::ReadAllNamespaces => Some(Level::Read),
        Capability::Method(method) => level(method),
        _ => None,
    }
}

/// Whether calling `method` is no write. A few that need an admin only look, too.
pub fn is_read(method: &Method) -> bool {
    let name = method.name();
    READ.contains(&name)
        || ADMIN.contains(&name) && ["Get", "List", "Validate"].iter().any(|verb| name.starts_with(verb))
}

pub(super) fn is_classified(method: &Method) -> bool {
    level(method).is_some() || WORKER.contains(&method.name())
}

/// These look at the selected namespace, or at what the server says of itself.
const READ: &[&str] = &[
    "CountActivityExecutions",
    "CountNexusOperationExecutions",
    "CountSchedules",
    "CountWorkers",
    "CountWorkflowExecutions",
    "DescribeActivityExecution",
    "DescribeBatchOperation",
    "DescribeDeployment",
    "DescribeNamespace",
    "DescribeNexusOperationExecution",
    "DescribeSchedule",
    "DescribeTaskQueue",
    "DescribeWorker",
    "DescribeWorkerDeployment",
    "DescribeWorkerDeploymentVersion",
    "DescribeWorkflowExecution",
    "DescribeWorkflowRule",
    "GetClusterInfo",
    "GetCurrentDeployment",
    "GetDeploymentReachability",
    "GetSearchAttributes",
    "GetSystemInfo",
    "GetWorkerBuildIdCompatibility",
    "GetWorkerTaskReachability",
    "GetWorkerVersioningRules",
    "GetWorkflowExecutionHistory",
    "GetWorkflowExecutionHistoryReverse",
    "ListActivityExecutions",
    "ListArchivedWorkflowExecutions",
    "ListBatchOperations",
    "ListClosedWorkflowExecutions",
    "ListDeployments",
    "ListNexusOperationExecutions",
    "ListOpenWorkflowExecutions",
    "ListScheduleMatchingTimes",
    "ListSchedules",
    "ListSearchAttributes",
    "ListTaskQueuePartitions",
    "ListWorkerDeployments",
    "ListWorkers",
    "ListWorkflowExecutions",
    "ListWorkflowRules",
    "PollActivityExecution",
    "PollNexusOperationExecution",
    "PollWorkflowExecutionTimeSkipping",
    "PollWorkflowExecutionUpdate",
    "QueryWorkflow",
    "ScanWorkflowExecutions",
];

/// These change workflows, activities, schedules and batches.
const WRITE: &[&str] = &[
    "CreateSchedule",
    "DeleteActivityExecution",
    "DeleteNexusOperationExecution",
    "DeleteSchedule",
    "DeleteWorkflowExecution",
    "ExecuteMultiOperation",
    "PatchSchedule",
    "PauseActivity",
    "PauseActivityExecution",
    "PauseWorkflowExecution",
    "RequestCancelActivityExecution",
    "RequestCancelNexusOperationExecution",
    "RequestCancelWorkflowExecution",
    "ResetActivity",
    "ResetActivityExecution",
    "ResetWorkflowExecution",
    "SignalWithStartWorkflowExecution",
    "SignalWorkflowExecution",
    "StartActivityExecution",
    "StartBatchOperation",
    "StartNexusOperationExecution",
    "StartWorkflowExecution",
    "StopBatchOperation",
    "TerminateActivityExecution",
    "TerminateNexusOperationExecution",
    "TerminateWorkflowExecution",
    "TriggerWorkflowRule",
    "UnpauseActivity",
    "UnpauseActivityExecution",
    "UnpauseWorkflowExecution",
    "UpdateActivityExecutionOptions",
    "UpdateActivityOptions",
    "UpdateSchedule",
    "UpdateWorkflowExecution",
    "UpdateWorkflowExecutionOptions",
];

/// These change a namespace's or the cluster's set-up, or look beyond one namespace.
const ADMIN: &[&str] = &[
    "AddOrUpdateRemoteCluster",
    "AddSearchAttributes",
    "CreateNexusEndpoint",
    "CreateWorkerDeployment",
    "CreateWorkerDeploymentVersion",
    "CreateWorkflowRule",
    "DeleteNamespace",
    "DeleteNexusEndpoint",
    "DeleteWorkerDeployment",
    "DeleteWorkerDeploymentVersion",
    "DeleteWorkflowRule",
    "DeprecateNamespace",
    "GetNexusEndpoint",
    "ListClusters",
    "ListNamespaces",
    "ListNexusEndpoints",
    "RegisterNamespace",
    "RemoveRemoteCluster",
    "RemoveSearchAttributes",
    "SetCurrentDeployment",
    "SetWorkerDeploymentCurrentVersion",
    "SetWorkerDeploymentManager",
    "SetWorkerDeploymentRampingVersion",
    "UpdateNamespace",
    "UpdateNexusEndpoint",
    "UpdateTaskQueueConfig",
    "UpdateWorkerBuildIdCompatibility",
    "UpdateWorkerConfig",
    "UpdateWorkerDeploymentVersionComputeConfig",
    "UpdateWorkerDeploymentVersionMetadata",
    "UpdateWorkerVersioningRules",
    "ValidateWorkerDeploymentVersionComputeConfig",
];

/// The worker protocol: taking tasks from real workers, and answering in their place.
const WORKER: &[&str] = &[
    "FetchWorkerConfig",
    "PollActivityTaskQueue",
    "PollNexusTaskQueue",
    "PollWorkflowTaskQueue",
    "RecordActivityTaskHeartbeat",
    "RecordActivityTaskHeartbeatById",
    "RecordWorkerHeartbeat",
    "ResetStickyTaskQueue",
    "RespondActivityTaskCanceled",
    "RespondActivityTaskCanceledById",
    "RespondActivityTaskCompleted",
    "RespondActivityTaskCompletedById",
    "RespondActivityTaskFailed",
    "RespondActivityTaskFailedById",
    "RespondNexusTaskCompleted",
    "RespondNexusTaskFailed",
    "RespondQueryTaskCompleted",
    "RespondWorkflowTaskCompleted",
    "RespondWorkflowTaskFailed",
    "ShutdownWorker",
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_method_of_the_api_is_classified_exactly_once() {
        let mut classified = [READ, WRITE, ADMIN, WORKER].concat();
        classified.sort_unstable();
        assert_eq!(classified, Method::all().iter().map(Method::name).collect::<Vec<_>>());
    }
}
