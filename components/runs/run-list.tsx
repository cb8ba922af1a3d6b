"use client";

import { useTransition, type ReactNode } from "react";
import { Person } from "@/components/activity/person";
import { useResources } from "@/components/shell/resources";
import { Badge, type Tone } from "@/components/ui/badge";
import { Button, buttonClass, ButtonLink } from "@/components/ui/button";
import { Download } from "@/components/ui/icons";
import { Progress } from "@/components/ui/progress";
import { Time } from "@/components/ui/time";
import { counted, listed } from "@/lib/catalog/words";
import { batchPath } from "@/lib/changes/paths";
import { runFilePath } from "@/lib/runs/paths";
import type { Run, RunState } from "@/lib/runs/types";
import { isGoing, kindWords, runInWords } from "@/lib/runs/words";
import { RunProblems } from "./run-problems";
import { cancelAndTell } from "./toasts";

const tones: Record<RunState, Tone> = {
  waiting: "neutral",
  running: "accent",
  done: "success",
  failed: "warning",
  cancelled: "neutral",
  interrupted: "warning",
};

export function RunList({ runs }: { runs: Run[] }): ReactNode {
  return (
    <ul className="divide-y">
      {runs.map((run) => (
        <Line key={run.id} run={run} />
      ))}
    </ul>
  );
}

function Line({ run }: { run: Run }): ReactNode {
  const { kind, state, rows, failedCount, startedAt, endedAt, downloadUntil } = run;
  const resources = useResources();
  const labels = run.resources.map((name) => resources.find((each) => each.name === name)?.label ?? name);
  const tables = labels.length > 3 ? [...labels.slice(0, 2), counted(labels.length - 2, "other")] : labels;
  const title = `${kindWords[kind].name}${tables.length > 0 ? ` of ${listed(tables)}` : ""}`;
  const inPart = state === "done" && failedCount > 0;

  return (
    <li className="flex flex-wrap items-start gap-x-4 gap-y-2 px-4 py-3 wrap-anywhere">
      <div className="flex min-w-0 flex-1 basis-64 flex-col gap-1">
        <p className="font-medium">
          {title}{" "}
          <Badge tone={inPart ? "warning" : tones[state]} className="ml-1">
            {inPart ? "done in part" : state}
          </Badge>
        </p>
        <p className="tabular-nums">{runInWords(run)}</p>
        <RunProblems run={run} />
        {state === "running" && <Progress label={title} fraction={run.fraction ?? undefined} />}
        <p className="text-muted">
          {run.own ? "You" : <Person actor={run.actor} />} began it <Time value={run.createdAt} />
          {Boolean(rows) && `, for ${counted(rows ?? 0, "row")}`}.
          {startedAt && endedAt && ` It ran for ${spanInWords(startedAt, endedAt)}.`}
          {downloadUntil && (
            <>
              {" "}
              The file is kept until <Time value={downloadUntil} absolute />.
            </>
          )}
          {kind === "export" && state === "done" && run.own && !downloadUntil && " The file is no longer available."}
        </p>
      </div>
      {isGoing(run) && <Cancel id={run.id} />}
      {downloadUntil && (
        <a href={runFilePath(run.id)} download className={buttonClass({ size: "small" })}>
          <Download /> Download
        </a>
      )}
      {run.batch && (
        <ButtonLink size="small" href={batchPath(run.batch)}>
          Batch {run.batch}
        </ButtonLink>
      )}
    </li>
  );
}

function Cancel({ id }: { id: string }): ReactNode {
  const [pending, startTransition] = useTransition();
  return (
    <Button size="small" pending={pending} onClick={() => startTransition(() => cancelAndTell(id))}>
      Cancel
    </Button>
  );
}

function spanInWords(from: string, to: string): string {
  const seconds = Math.round((Date.parse(to) - Date.parse(from)) / 1000);
  if (seconds < 1) return "less than a second";
  return seconds < 120 ? counted(seconds, "second") : counted(Math.round(seconds / 60), "minute");
}
