"use client";

import { useState, type ReactNode } from "react";
import { revert } from "@/app/(dashboard)/r/[resource]/actions";
import { useBin } from "@/components/bin/bin-context";
import { ChangeButton } from "@/components/shell/change-button";
import { useViewer } from "@/components/shell/viewer";
import { ActionButton } from "@/components/ui/action-button";
import { IconButton } from "@/components/ui/button";
import { ChevronDown, ChevronUp, Undo2 } from "@/components/ui/icons";
import { Link } from "@/components/ui/link";
import { roleCan } from "@/lib/access/operations";
import type { ActivityEvent } from "@/lib/activity/describe";
import { counted } from "@/lib/catalog/words";
import { batchPath } from "@/lib/changes/paths";
import { recordPath, resourcePath } from "@/lib/records/paths";
import { Differences } from "./differences";
import { Line, lineButton } from "./line";
import { Person } from "./person";

interface Props {
  event: ActivityEvent;
  /** The record whose history this is. */
  of?: { resource: string; key: string; mayRevert: boolean };
  /** One line, without the differences and details. */
  brief?: boolean;
  marks?: ReactNode;
  buttons?: ReactNode;
}

export function EventLine({ event, of, brief, marks, buttons }: Props): ReactNode {
  const { readOnly } = useViewer();
  const bin = useBin();
  const [unfolded, setUnfolded] = useState(false);
  const { id, action, actor, at, reason, differences, details } = event;
  // A new record's values are all new, so they wait under "Details".
  const [open, folded] =
    action === "created" || (of && !differences[0]?.before) ? [[], differences] : [differences, []];
  const hasMore = !brief && folded.length + details.length > 0;
  const undo = !of && event.undoable && event.batch && (
    <ChangeButton
      variant="ghost"
      size="small"
      className="-my-1"
      onClick={() => bin.confirmRestore({ selection: { batch: event.batch ?? "" }, label: subjectOf(event) })}
    >
      <Undo2 /> Undo
    </ChangeButton>
  );
  const unfold = hasMore && (
    <IconButton label="Details" aria-expanded={unfolded} className="-my-1 -mr-2" onClick={() => setUnfolded(!unfolded)}>
      {unfolded ? <ChevronUp /> : <ChevronDown />}
    </IconButton>
  );
  const revertButton = of?.mayRevert && event.revertible && (
    <ActionButton
      {...lineButton}
      disabled={readOnly}
      action={() => revert({ resource: of.resource, key: of.key, event: id })}
      onDone={({ batch }) => bin.changed("Reverted the change.", batch)}
    >
      Revert this change
    </ActionButton>
  );
  return (
    <Line
      {...{ at, reason, marks }}
      actor={<Person actor={actor} reported={action === "captured"} />}
      did={of ? inHistory(event) : <InActivity event={event} />}
      inColumns={!of}
      beforeTime={undo}
      afterTime={unfold || (!brief && !of && <span className="w-5 shrink-0" />)}
      buttons={
        <>
          {revertButton}
          {buttons}
        </>
      }
    >
      {!brief && open.length > 0 && <Differences differences={open} />}
      {unfolded && folded.length > 0 && <Differences differences={folded} />}
      {unfolded &&
        details.map(({ label, text }) => (
          <p key={label} className="text-xs text-muted">
            {label}: {text}
          </p>
        ))}
    </Line>
  );
}

function verbOf({ action, via }: ActivityEvent): string {
  if (via?.kind === "custom action") return `ran “${via.label}” on`;
  if (via?.kind === "transition") return `chose “${via.label}” for`;
  if (via?.kind === "revert") return "reverted a change of";
  if (action === "undid") return "undid changes to";
  if (action === "protected" || action === "unprotected") return `${action} tables`;
  return action === "captured" ? "deleted, outside Salvage," : action;
}

function inHistory(event: ActivityEvent): string {
  if (event.action === "captured") return "deleted it outside Salvage";
  if (event.indirect && event.action !== "undid") return `${verbOf(event)} it with a related record`;
  // An undo counts the records of all its tables.
  const noun = (event.action !== "undid" && event.resource?.noun) || "record";
  return `${verbOf(event)} it${event.records > 1 ? `, as one of ${counted(event.records, noun)}` : ""}`;
}

function subjectOf({ record, records, resource }: ActivityEvent): string {
  return record?.label ?? (records > 0 ? counted(records, resource?.noun ?? "record") : (resource?.noun.many ?? ""));
}

function InActivity({ event }: { event: ActivityEvent }): ReactNode {
  const { resource, record, records, batch, action, undoable } = event;
  const { role } = useViewer();
  const verb = verbOf(event);
  if (action === "undid") {
    const changed = records > 0 ? subjectOf(event) : "records";
    if (!batch || !roleCan(role, "changes.read")) return `${verb} ${changed}`;
    return (
      <>
        {verb}{" "}
        <Link href={batchPath(batch)} className="link">
          {changed}
        </Link>
      </>
    );
  }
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
