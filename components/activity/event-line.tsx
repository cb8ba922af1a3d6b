"use client";

import { ArrowRight, ChevronDown, ChevronUp, Undo2 } from "lucide-react";
import { useState, type ReactNode } from "react";
import { revert } from "@/app/(dashboard)/r/[resource]/actions";
import { useBin } from "@/components/bin/bin-context";
import { Value } from "@/components/fields/value";
import { ChangeButton } from "@/components/shell/change-button";
import { useViewer } from "@/components/shell/viewer";
import { ActionButton } from "@/components/ui/action-button";
import { IconButton } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import { roleCan } from "@/lib/access/operations";
import type { ActivityEvent } from "@/lib/activity/describe";
import type { Difference } from "@/lib/activity/differences";
import { counted } from "@/lib/catalog/words";
import { recordPath, resourcePath } from "@/lib/records/paths";

interface Props {
  event: ActivityEvent;
  /** The record whose history this is. */
  of?: { resource: string; key: string; mayRevert: boolean };
  /** One line, without the differences and details. */
  brief?: boolean;
}

export function EventLine({ event, of, brief }: Props): ReactNode {
  const { readOnly } = useViewer();
  const bin = useBin();
  const [unfolded, setUnfolded] = useState(false);
  const { id, action, actor, at, reason, differences, details } = event;
  // A new record's values are all new, so they wait under "Details".
  const [open, folded] = action === "created" ? [[], differences] : [differences, []];
  const hasMore = !brief && folded.length + details.length > 0;
  return (
    <li className="flex flex-col gap-1.5 px-4 py-2.5 wrap-anywhere">
      <div className="flex items-start gap-1">
        <div className="flex min-w-0 flex-1 flex-wrap items-baseline justify-between gap-x-3">
          <p className="min-w-0">
            <span className="font-medium">{actor}</span> {of ? inHistory(event) : <InActivity event={event} />}
            {reason && <span className="text-muted"> · {reason}</span>}
          </p>
          <span className="flex items-center gap-2 text-xs text-muted">
            {!of && event.undoable && event.batch && (
              <ChangeButton
                variant="ghost"
                size="small"
                className="-my-1"
                onClick={() => bin.confirmRestore({ selection: { batch: event.batch ?? "" }, label: subjectOf(event) })}
              >
                <Undo2 /> Undo
              </ChangeButton>
            )}
            <Time value={at} absolute="unless-recent" />
          </span>
        </div>
        {hasMore && (
          <IconButton
            label="Details"
            aria-expanded={unfolded}
            className="-my-1 -mr-2"
            onClick={() => setUnfolded(!unfolded)}
          >
            {unfolded ? <ChevronUp /> : <ChevronDown />}
          </IconButton>
        )}
      </div>
      {!brief && open.length > 0 && <Differences differences={open} />}
      {unfolded && folded.length > 0 && <Differences differences={folded} />}
      {unfolded &&
        details.map(({ label, text }) => (
          <p key={label} className="text-xs text-muted">
            {label}: {text}
          </p>
        ))}
      {of?.mayRevert && event.revertible && (
        <ActionButton
          size="small"
          className="min-h-6! self-start text-xs"
          disabled={readOnly}
          done="Reverted the change."
          action={() => revert({ resource: of.resource, key: of.key, event: id })}
        >
          Revert this change
        </ActionButton>
      )}
    </li>
  );
}

function verbOf({ action, via }: ActivityEvent): string {
  if (via?.kind === "custom action") return `ran “${via.label}” on`;
  if (via?.kind === "transition") return `chose “${via.label}” for`;
  if (via?.kind === "revert") return "reverted a change of";
  return action === "captured" ? "deleted, outside Salvage," : action;
}

function inHistory(event: ActivityEvent): string {
  if (event.action === "captured") return "deleted it outside Salvage";
  if (event.indirect) return `${verbOf(event)} it with a related record`;
  return `${verbOf(event)} it${event.records > 1 ? `, as one of ${event.records.toLocaleString("en")}` : ""}`;
}

function subjectOf({ record, records, resource }: ActivityEvent): string {
  return record?.label ?? (records > 0 ? counted(records, resource?.noun ?? "record") : (resource?.noun.many ?? ""));
}

function InActivity({ event }: { event: ActivityEvent }): ReactNode {
  const { resource, record, records, batch, action, undoable } = event;
  const { role } = useViewer();
  const verb = verbOf(event);
  if (!resource && records === 0) return verb;
  const words = subjectOf(event);
  if (!resource?.name || action === "purged") return `${verb} ${words}`;
  const many = undoable && roleCan(role, "bin.read") ? `/bin?batch=${batch}` : resourcePath(resource.name);
  return (
    <>
      {verb}{" "}
      {record && !record.label.toLowerCase().startsWith(resource.noun.one.toLowerCase()) && `${resource.noun.one} `}
      <Link href={record ? recordPath(resource.name, record.key) : many} className="link">
        {words}
      </Link>
    </>
  );
}

function Differences({ differences }: { differences: Difference[] }): ReactNode {
  return (
    <dl className="grid grid-cols-[fit-content(40%)_minmax(0,1fr)] gap-x-3 gap-y-1 max-w-3xl rounded-md bg-subtle px-2.5 py-1.5">
      {differences.map(({ field, before, after }) => (
        <div key={field.name} className="contents">
          <dt className="text-muted">{field.label}</dt>
          <dd>
            {before && (
              <>
                <del className="text-muted decoration-muted/50">
                  <Value field={field} cell={before} />
                </del>
                <ArrowRight role="img" aria-label="became" className="mx-1.5 inline size-3 text-muted" />
              </>
            )}
            <ins className="no-underline">
              <Value field={field} cell={after} />
            </ins>
          </dd>
        </div>
      ))}
    </dl>
  );
}
