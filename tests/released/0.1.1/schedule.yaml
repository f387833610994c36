format: 1
id: released-report
cron:
  - 30 2 * * MON-FRI
  - "*/10 * 1 JAN * # new year"
  - 15 0 12 29 FEB * 2092,2096
every:
  - 1d12h/5m
skip:
  - "* * 25 DEC *"
timezone: Europe/Berlin
startTime: "2090-01-01T00:00:00Z"
endTime: "2099-01-01T00:00:00Z"
jitter: 1m30s
workflow:
  type: Report
  id: report
  taskQueue: reports
  input:
    - days: 7
      note: "no"
      to:
        - ops
    - null
    - $payload:
        metadata:
          encoding: binary/plain
        data: "base64:AAE="
  executionTimeout: 2d
  runTimeout: 1d
  taskTimeout: 20s
  retry:
    initialInterval: 2s
    backoffCoefficient: 1.5
    maximumInterval: 1m
    maximumAttempts: 3
    nonRetryableErrorTypes:
      - Fatal
  memo:
    owner: billing
  searchAttributes:
    Size: 3
  headers:
    trace: abc
  summary: Sends the report
  details: To everyone in ops
  priority:
    priorityKey: 2
    fairnessKey: billing
    fairnessWeight: 0.5
overlap: BufferOne
catchupWindow: 10m
pauseOnFailure: true
keepWorkflowId: true
paused: true
note: until launch
memo:
  ticket: 17
searchAttributes:
  Team: billing
remainingActions: 5
